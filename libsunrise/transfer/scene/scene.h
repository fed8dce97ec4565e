// What rays are traced through.
#pragma once

#include <memory>

#include "libsunrise/grid/cell_table.h"
#include "libsunrise/transfer/polarisation/mueller_rows.h"
#include "libsunrise/transfer/scene/channel_tables.h"
#include "libsunrise/transfer/scene/emitters.h"
#include "libsunrise/transfer/scene/strategies.h"

namespace sunrise {

// The geometry is borrowed, so that scenes at other channels can share it.
struct Scene {
  // `luminosity` has the rows of emitters.luminosity(). There are optics for each of the table's
  // kinds, per Msun of what it holds, or none for a scene without dust.
  Scene(const CellTable& table, const Emitters& sources, const Matrix<double>& luminosity,
        const std::vector<Optics>& optics)
      : cells(table),
        emitters(sources),
        colours(luminosity, optics, table.column_unit()),
        strategies(colours, optics, table.column_unit()) {
    colours.join_kinds(table.shares());
  }

  const CellTable& cells;
  const Emitters& emitters;
  ChannelTables colours;
  Strategies strategies;
  // As Grid::motion. With it, and emitters that move, paths carry their Doppler shifts.
  const Matrix<float>* cell_motion = nullptr;
  // With it, paths carry their polarisation.
  std::shared_ptr<const Polariser> polariser{};

  size_t kinds() const { return colours.dust.size(); }

  // An emitter's share of all the light at each strategy.
  PerStrategy share_of(size_t emitter) const {
    PerStrategy share{};
    for (const Emitters::Term& term : emitters.terms(emitter)) {
      share = share + strategies.share[term.row] * term.share;
    }
    return share;
  }
};

}  // namespace sunrise
