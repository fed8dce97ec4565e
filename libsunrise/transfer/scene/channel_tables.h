// All that depends on wavelength, laid out for the vector kernels. A channel is a wavelength, an
// emission line or a band.
#pragma once

#include <span>
#include <vector>

#include "libsunrise/core/matrix.h"
#include "libsunrise/dust/optics.h"

namespace sunrise {

// Rows are padded with zeros to a multiple of the widest vector.
inline constexpr size_t kChannelBlock = 16;

// Rows of floats, each aligned and padded to whole blocks.
class ChannelRows {
 public:
  ChannelRows() = default;
  ChannelRows(size_t rows, size_t channels)
      : width_((channels + kChannelBlock - 1) / kChannelBlock * kChannelBlock),
        blocks_(rows * width_ / kChannelBlock) {}

  size_t width() const { return width_; }
  float* operator[](size_t row) { return reinterpret_cast<float*>(blocks_.data()) + row * width_; }
  const float* operator[](size_t row) const {
    return reinterpret_cast<const float*>(blocks_.data()) + row * width_;
  }

 private:
  struct alignas(64) Block {
    float values[kChannelBlock];
  };
  size_t width_ = 0;
  std::vector<Block> blocks_;
};

// One kind of dust. Opacities are per column unit of the cell table.
struct DustTables {
  enum Row {
    kExtinction,     // times log2(e), for powers of 2
    kAbsorption,     // opacity (1 - albedo)
    kLogScattering,  // log2 of the scattering opacity, times 1 - g^2 for Henyey-Greenstein
    kPhaseBase,      // (1 - g)^2
    kPhaseSlope,     // 2 g
    kRows
  };
  ChannelRows rows;
  // Up to this many scatterings, the product of the phases stays within a float.
  static constexpr size_t kMostShortOrder = 16;
  size_t short_order = kMostShortOrder;
  std::vector<float> versines;  // rising; empty for Henyey-Greenstein
  ChannelRows phase;            // versine, channel
  float most_opacity = 0;
};

struct ChannelTables {
  // `luminosity` has the rows of Emitters::luminosity. The optics are per Msun of what the cell
  // table holds, whose column unit is given in Msun/kpc2.
  ChannelTables(const Matrix<double>& luminosity, const std::vector<Optics>& optics,
                double column_unit);

  size_t channels = 0;
  std::vector<double> total;  // the luminosity of all emitters together
  // Row, channel: a template's share of the total, which single precision can hold.
  ChannelRows share;
  struct Range {
    size_t begin, end;
  };
  std::vector<Range> shining;  // for each row; its share is 0 outside. It begins at a block.
  std::vector<DustTables> dust;

  // Kinds that come in the same shares everywhere dim light as one, by the first kind's column.
  // `shares` are CellTable's.
  void join_kinds(std::span<const float> shares);
  // A row of DustTables::kExtinction for each column that counts, and the highest opacity in it.
  ChannelRows extinction;
  std::vector<float> most_opacity;
  size_t columns() const { return most_opacity.size(); }
  // The least of the kinds' own, or 0 if any has a tabulated phase function.
  size_t short_order = DustTables::kMostShortOrder;
};

// Keeps Henyey-Greenstein's peak finite in single precision.
double usable_asymmetry(double g);

}  // namespace sunrise
