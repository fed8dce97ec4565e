#include "libsunrise/stages/mcrx/coarse_cells.h"

#include <fmt/core.h>

#include <algorithm>

#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

constexpr double kVisual = 0.55;  // micron
constexpr double kThick = 0.1, kWidePixels = 8;
// A few such cells do not mark a picture, and so few may well be a user's own uniform blocks.
constexpr size_t kFewCells = 64;

struct Shown {
  const Camera* camera;
  double pixel;  // kpc, at the target
  size_t cells = 0;
  double widest = 0;  // kpc
};

}  // namespace

void note_coarse_cells(const TransferInputs& inputs, Report& report) {
  std::vector<Shown> views;
  for (const Camera& camera : inputs.cameras) {
    if (camera.projection != Projection::kAllSky)
      views.push_back({&camera, camera.field / camera.columns});
  }
  if (views.empty() || inputs.images == ImageKind::kNone) return;
  const Medium& medium = inputs.medium;
  const std::vector<double>& wavelength = inputs.channels.continuum;
  const size_t channel = log_bracket(wavelength, kVisual).nearest();
  const double least_edge = kWidePixels * std::ranges::min(views, {}, &Shown::pixel).pixel;
  const Vec3 root = cell_box(medium.tree, {}).size();
  const double root_edge = std::max({root.x, root.y, root.z}),
               root_face = root.x * root.y * root.z / root_edge;

  for_each_leaf(medium.tree, [&](size_t leaf, const Cell& cell) {
    const double scale = 1 / static_cast<double>(int64_t{1} << cell.level),
                 edge = scale * root_edge;
    if (edge <= least_edge) return;
    double cross_section = 0;
    for (size_t kind = 0; kind < medium.mass.columns; ++kind)
      cross_section += medium.optics[kind].opacity[channel] * medium.mass(leaf, kind);
    if (cross_section <= kThick * scale * scale * root_face) return;
    const Vec3 middle = cell_box(medium.tree, cell).centre();
    for (Shown& view : views) {
      if (edge <= kWidePixels * view.pixel) continue;
      if (const auto at = view.camera->sight(middle).image; at && view.camera->pixel_at(*at))
        ++view.cells, view.widest = std::max(view.widest, edge);
    }
  });

  const Shown worst = std::ranges::max(views, {}, &Shown::cells);
  if (worst.cells <= kFewCells) return;
  report.warnings.push_back(fmt::format(
      "cells may show as blocks: camera {} sees {} that are over {:g} and up to {:.0f} pixels "
      "wide, with an optical depth above {:g} at {:.2g} um (makegrid's setting "
      "`resolution: {:.2g}` splits those of particles)",
      worst.camera->name, worst.cells, kWidePixels, worst.widest / worst.pixel, kThick,
      wavelength[channel], 2 * worst.pixel));
}

}  // namespace sunrise
