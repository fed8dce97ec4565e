#include "libsunrise/transfer/gather/tile.h"

#include <cfloat>
#include <numbers>

#include "libsunrise/model/sph_kernel.h"
#include "libsunrise/transfer/gather/slabs.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "libsunrise/transfer/gather/tile.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// Needs the two above.
#include "libsunrise/transfer/gather/fragments-inl.h"
#include "libsunrise/transfer/vector_math-inl.h"

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {
namespace {

// A vector of samples is called a block, and goes through all the slabs by itself, so that their
// values stay in the nearest cache. Lengths within a tile are in samples.
class Gatherer : public TileGatherer {
 public:
  explicit Gatherer(const View& view) : view_(view) {
    for (size_t i = 0; i < columns_of_kernel_.size(); ++i)
      columns_of_kernel_[i] =
          static_cast<float>(spline_column(static_cast<double>(i) / kKernelNodes));
  }

  void gather(const Tile& tile, float* layers) override {
    slabs_.clear();
    place_cells(tile);
    place_stars(tile);
    slabs_.cut();
    lay_out_slabs(tile.step);
    std::fill_n(layers, view_.layers() * Tile::kSamples, 0.0F);
    for (size_t block = 0; block < kBlocks; ++block) {
      std::ranges::fill(light_, Samples{}), std::ranges::fill(stokes_, Samples{});
      if (has_dust_) dim(block);
      add_cells(block, layers + block * kLanes);
      add_stars(block);
      for (size_t c = 0; c < scene_.nodes.size(); ++c) {
        float* const plane = layers + scene_.nodes.plane[c] * Tile::kSamples + block * kLanes;
        const Floats light = Max(light_[c].get(), Zero(kFloat));
        StoreU(MulAdd(light, all(scene_.share_of_plane[c]), LoadU(kFloat, plane)), kFloat, plane);
        for (size_t s = 0; s < scene_.stokes(); ++s) {
          float* const own = plane + (s + 1) * view_.layers_of_each() * Tile::kSamples;
          StoreU(MulAdd(stokes_[s * count_ + c].get(), all(scene_.share_of_plane[c]),
                        LoadU(kFloat, own)),
                 kFloat, own);
        }
      }
    }
  }

 private:
  static constexpr size_t kKernelNodes = 1024;
  static constexpr size_t kWays = 4;  // nodes that are summed at once

  struct Cell {
    const CellInView* item;
    double near, far;  // pixels
    Slabs::Run run;
    uint32_t first_cut;  // in `cuts_`, which count from the cell's middle
    KindValues column;   // if all its dust lay in one sample
    bool shines;
    const float *scattered, *slopes, *noise;  // or null
  };
  struct Star {
    float x, y, per_radius, per_area;
    float first_depth, depth_step;  // of its boxes' middles, in radii
    uint32_t first_box, boxes;
  };
  // A fragment's part within one slab, and that times the depth of its middle.
  struct Piece {
    Samples share, moment;
  };

  void place_cells(const Tile& tile) {
    constexpr double kMostSlabs = 2048;  // in one cell
    const CellTable& table = view_.grid.cells();
    cells_.clear(), has_dust_ = false;
    for (std::vector<Fragment>& list : fragments_) list.clear();
    if (cell_light_.size() < tile.cells.size() * width_)
      cell_light_.resize(tile.cells.size() * width_);
    for (const uint32_t number : tile.cells) {
      const CellInView& item = view_.cells[number];
      const CellShape& shape = view_.shapes[item.level];
      const auto depths =
          cutter_.cut(tile, item.at, shape, static_cast<uint32_t>(cells_.size()), fragments_);
      if (!depths) continue;
      Cell& cell = cells_.emplace_back(Cell{&item, item.at.z + depths->first * tile.step,
                                            item.at.z + depths->second * tile.step});
      const double volume = 8 * shape.half.x * shape.half.y * shape.half.z;
      const double length = volume / (tile.step * tile.step) * scene_.pixel() / table.length_unit();
      for (size_t kind = 0; kind < kinds_; ++kind)
        cell.column[kind] = static_cast<float>(table.density(item.leaf)[kind] * length);
      has_dust_ |= item.has_dust;
      const double thickness =
          std::max({double{item.slab}, tile.step / 2, 2 * shape.reach.z / kMostSlabs});
      slabs_.resolve(cell.near, cell.far, thickness);
      light_cell(cell, &cell_light_[(cells_.size() - 1) * width_]);
    }
  }

  void light_cell(Cell& cell, float* row) const {
    const CellLight& light = view_.light;
    const uint32_t leaf = cell.item->leaf;
    cell.shines = !light.emitted.empty() || !light.scattered.empty();
    std::fill_n(row, width_, 0.0F);
    if (!light.scattered.empty()) {
      std::copy_n(cell.scattered = &light.scattered(leaf, 0), light.scattered.columns, row);
      if (light.slope_of[leaf] != CellLight::kFlat)
        cell.slopes = &light.slopes(light.slope_of[leaf], 0);
      if (!light.noise.empty()) cell.noise = &light.noise(leaf, 0);
    }
    if (light.emitted.empty()) return;
    const auto part = static_cast<float>(view_.grid.part_of_origin(leaf));
    const float* const emitted = &light.emitted(view_.grid.leaves()[leaf].origin, 0);
    for (size_t c = 0; c < width_; ++c) row[c] += part * emitted[c];
  }

  // As GatherScene::light_of, in vectors.
  void light_star(uint32_t emitter, float* row) const {
    const hn::CappedTag<float, kNodeBlock> nodes;
    for (size_t c = 0; c < width_; c += Lanes(nodes)) {
      auto light = Zero(nodes);
      for (const auto& [from, share] : scene_.emitters.terms(emitter))
        light = MulAdd(Set(nodes, share), LoadU(nodes, scene_.colours.share[from] + c), light);
      StoreU(light, nodes, row + c);
    }
  }

  // Taking the kernel in boxes of thickness h adds h^2 / 12 to its variance along the line of
  // sight. So it is made that much shorter.
  void place_stars(const Tile& tile) {
    constexpr double kVariance = 0.075;  // along one axis, in radii
    stars_.clear();
    if (star_light_.size() < tile.stars.size() * width_)
      star_light_.resize(tile.stars.size() * width_);
    for (const uint32_t number : tile.stars) {
      const StarInView& item = view_.stars[number];
      light_star(item.emitter, &star_light_[stars_.size() * width_]);
      const auto per_radius = static_cast<float>(tile.step / item.radius);
      Star& star = stars_.emplace_back(Star{static_cast<float>((item.at.x - tile.x) / tile.step),
                                            static_cast<float>((item.at.y - tile.y) / tile.step),
                                            per_radius, per_radius * per_radius});
      if (!has_dust_) continue;
      const double box = std::ldexp(1.0, item.level), thickness = box / item.radius;
      const double stretch = 1 / std::sqrt(1 - thickness * thickness / (12 * kVariance));
      star.first_depth = static_cast<float>(
          ((static_cast<double>(item.first) + 0.5) * box - item.at.z) / item.radius * stretch);
      star.depth_step = static_cast<float>(thickness * stretch);
      star.first_box = slabs_.add_boxes(item), star.boxes = static_cast<uint32_t>(item.boxes);
      if (weights_.size() < star.boxes) weights_.resize(star.boxes);
    }
  }

  // `passed_` has a row of nodes for each slab, and then for each box of several slabs.
  void lay_out_slabs(double step) {
    step_ = static_cast<float>(step);
    cuts_.clear();
    for (Cell& cell : cells_) {
      cell.run = slabs_.between(cell.near, cell.far);
      cell.first_cut = static_cast<uint32_t>(cuts_.size());
      for (size_t slab = cell.run.first; slab <= cell.run.end; ++slab)
        cuts_.push_back(static_cast<float>((slabs_.cut_before(slab) - cell.item->at.z) / step));
      cuts_[cell.first_cut] = -FLT_MAX, cuts_.back() = FLT_MAX;  // rounding loses nothing
    }
    size_t rows = slabs_.size();
    box_rows_.clear();
    for (const auto& [first, end] : slabs_.boxes())
      box_rows_.push_back(static_cast<uint32_t>((end == first + 1 ? first : rows++) * count_));
    if (passed_.size() < rows * count_) passed_.resize(rows * count_);
    if (!has_dust_) std::fill_n(passed_.begin(), rows * count_, Samples::of(all(1)));
  }

  // Cuts the block's fragments into pieces.
  void cut_pieces(size_t block) {
    size_t count = 0;
    for (const Fragment& fragment : fragments_[block])
      count += cells_[fragment.cell].run.end - cells_[fragment.cell].run.first;
    if (pieces_.size() < count) pieces_.resize(count);
    columns_.assign(slabs_.size() * kinds_, Samples{});
    Piece* piece = pieces_.data();
    for (const Fragment& fragment : fragments_[block]) {
      const Cell& cell = cells_[fragment.cell];
      const Floats far = fragment.far.get(), density = fragment.density.get(),
                   first = fragment.near.get();
      const float* cut = &cuts_[cell.first_cut];
      Floats near = first;
      for (size_t slab = cell.run.first; slab < cell.run.end; ++slab, ++piece) {
        const Floats end = Min(far, Max(first, all(*++cut))), share = (end - near) * density;
        piece->share.set(share), piece->moment.set(share * all(0.5F) * (end + near));
        near = end;
        for (size_t kind = 0; kind < kinds_; ++kind)
          columns_[slab * kinds_ + kind].add(share, all(cell.column[kind]));
      }
    }
  }

  void dim(size_t block) {
    constexpr float kLn2 = std::numbers::ln2_v<float>, kThin = 0.25F;  // halvings
    cut_pieces(block);
    std::ranges::fill(arriving_, Samples::of(all(1)));
    const float* const halvings = kinds_ > 0 ? scene_.halvings(0) : nullptr;
    Samples* const arriving = arriving_.data();
    for (size_t slab = 0; slab < slabs_.size(); ++slab) {
      const Samples* const column = &columns_[slab * kinds_];
      Samples* const passed = &passed_[slab * count_];
      const Floats first = column[0].get();
      Floats most = Zero(kFloat);
      for (size_t kind = 0; kind < kinds_; ++kind)
        most = MulAdd(column[kind].get(), all(scene_.colours.dust[kind].most_opacity / kLn2), most);
      const auto series = [](Floats x) HWY_ATTR {
        return MulAdd(MulAdd(MulAdd(x, all(-kLn2 * kLn2 * kLn2 / 24), all(kLn2 * kLn2 / 6)), x,
                             all(-kLn2 / 2)),
                      x, all(1));
      };
      const bool is_thin = AllTrue(kFloat, most < all(kThin));
      for (size_t c = 0; c < count_; ++c) {
        Floats depth = first * all(halvings[c]);
        for (size_t kind = 1; kind < kinds_; ++kind)
          depth = MulAdd(column[kind].get(), all(scene_.halvings(kind)[c]), depth);
        const Floats before = arriving[c].get();
        if (is_thin) {
          const Floats mean = before * series(depth);
          passed[c].set(mean), arriving[c].set(NegMulAdd(depth * all(kLn2), mean, before));
        } else {
          Floats through, stopped;
          pass_and_stop(kFloat, depth, through, stopped);
          const Floats tiny = all(1e-20F);
          passed[c].set(before * (stopped + tiny) / MulAdd(depth, all(kLn2), tiny)),
              arriving[c].set(before * through);
        }
      }
    }
    for (size_t box = 0; box < box_rows_.size(); ++box)
      average_box(slabs_.boxes()[box], &passed_[box_rows_[box]]);
  }

  void average_box(Slabs::Run run, Samples* mean) const {
    if (run.end == run.first + 1) return;
    const double per_thickness = 1 / (slabs_.cut_before(run.end) - slabs_.cut_before(run.first));
    for (size_t c = 0; c < count_; c += kWays) {
      Floats sums[kWays] = {Zero(kFloat), Zero(kFloat), Zero(kFloat), Zero(kFloat)};
      for (size_t slab = run.first; slab < run.end; ++slab) {
        const Floats share = all(static_cast<float>(
            (slabs_.cut_before(slab + 1) - slabs_.cut_before(slab)) * per_thickness));
        add_ways(share, &passed_[slab * count_ + c], sums);
      }
      each_of_ways([&](size_t k) HWY_ATTR { mean[c + k].set(sums[k]); });
    }
  }

  template <class Step>
  static HWY_INLINE void each_of_ways(Step step) {
#pragma GCC unroll 4
    for (size_t k = 0; k < kWays; ++k) step(k);
  }
  static HWY_INLINE void add_ways(Floats weight, const Samples* values, Floats (&sums)[kWays]) {
    each_of_ways([&](size_t k) HWY_ATTR { sums[k] = MulAdd(weight, values[k].get(), sums[k]); });
  }

  void add_cells(size_t block, float* layers) {
    if (!has_dust_) cut_pieces(block);
    const size_t sloped = view_.light.scattered.columns;
    const Piece* pieces = pieces_.data();
    for (const Fragment& fragment : fragments_[block]) {
      const Cell& cell = cells_[fragment.cell];
      const size_t count = cell.run.end - cell.run.first;
      const float* const light = &cell_light_[fragment.cell * width_];
      const Floats x = fragment.x.get() * all(step_), y = fragment.y.get() * all(step_);
      for (size_t c = 0; c < count_ && cell.shines; c += kWays) {
        Floats seen[kWays], moment[kWays], tilt[kWays];
        each_of_ways([&](size_t k) HWY_ATTR { seen[k] = moment[k] = tilt[k] = Zero(kFloat); });
        const Samples* const passed = &passed_[cell.run.first * count_ + c];
        if (cell.slopes != nullptr && c < sloped) {
          for (size_t i = 0; i < count; ++i) {
            add_ways(pieces[i].share.get(), passed + i * count_, seen);
            add_ways(pieces[i].moment.get(), passed + i * count_, moment);
          }
          each_of_ways([&](size_t k) HWY_ATTR {
            const float* const slope = cell.slopes + c + k;
            tilt[k] = MulAdd(seen[k], MulAdd(x, all(slope[0]), y * all(slope[sloped])),
                             moment[k] * all(step_) * all(slope[2 * sloped]));
          });
        } else {
          for (size_t i = 0; i < count; ++i)
            add_ways(pieces[i].share.get(), passed + i * count_, seen);
        }
        each_of_ways([&](size_t k) HWY_ATTR {
          light_[c + k].set(MulAdd(seen[k], all(light[c + k]), light_[c + k].get() + tilt[k]));
        });
        if (scene_.stokes() > 0 && c < sloped) add_stokes(cell, c, x, y, seen, moment);
        if (cell.noise == nullptr || c >= sloped) continue;
        each_of_ways([&](size_t k) HWY_ATTR {
          scattered_[c + k].set(MulAdd(seen[k], all(cell.scattered[c + k]), tilt[k])),
              tilts_[c + k].set(tilt[k]);
        });
      }
      if (cell.noise != nullptr) {
        add_errors(cell.noise, tilts_.data(), layers);
        for (size_t s = 0; s < scene_.stokes(); ++s)
          add_errors(&view_.light.stokes_noise(cell.item->leaf, s * view_.light.noise.columns),
                     &stokes_tilts_[s * count_],
                     layers + (s + 1) * view_.layers_of_each() * Tile::kSamples);
      }
      pieces += count;
    }
  }

  // Q and U of a fragment, at the nodes from `c` on. They are dimmed as its light is.
  HWY_INLINE void add_stokes(const Cell& cell, size_t c, Floats x, Floats y,
                             const Floats (&seen)[kWays], const Floats (&moment)[kWays]) {
    const CellLight& light = view_.light;
    const size_t leaf = cell.item->leaf, width = light.scattered.columns;
    for (size_t s = 0; s < kStokes; ++s) {
      const float* const level = &light.stokes(leaf, s * width + c);
      const float* const slopes =
          cell.slopes != nullptr ? &light.stokes_slopes(light.slope_of[leaf], 3 * s * width + c)
                                 : nullptr;
      each_of_ways([&](size_t k) HWY_ATTR {
        const Floats tilt =
            slopes == nullptr
                ? Zero(kFloat)
                : MulAdd(seen[k], MulAdd(x, all(slopes[k]), y * all(slopes[width + k])),
                         moment[k] * all(step_ * slopes[2 * width + k]));
        Samples& sum = stokes_[s * count_ + c + k];
        sum.set(MulAdd(seen[k], all(level[k]), sum.get() + tilt));
        stokes_tilts_[s * count_ + c + k].set(tilt);
      });
    }
  }

  // From what the cell's last fragment scatters. The nodes of a plane lie side by side.
  HWY_NOINLINE void add_errors(const float* samples, const Samples* tilts, float* layers) const {
    const BandNodes& nodes = scene_.nodes;
    for (size_t c = 0; c < nodes.scattering;) {
      const size_t plane = nodes.plane[c];
      float* const first = layers + (nodes.planes() + plane * View::kErrorLayers) * Tile::kSamples;
      const auto add = [&](size_t layer, Floats a, float b) HWY_ATTR {
        float* const sums = first + layer * Tile::kSamples;
        StoreU(MulAdd(a, all(b), LoadU(kFloat, sums)), kFloat, sums);
      };
      Floats light = Zero(kFloat);
      for (; c < nodes.scattering && nodes.plane[c] == plane; ++c) {
        light = MulAdd(scattered_[c].get(), all(scene_.share_of_plane[c]), light);
        add(kReplicas, tilts[c].get(), scene_.share_of_plane[c]);
      }
      const float* const noise = samples + plane * kReplicas;
#pragma GCC unroll 16
      for (size_t r = 0; r < kReplicas; ++r) add(r, light, noise[r]);
    }
  }

  HWY_INLINE Floats column_of_kernel(Floats x, Floats y) const {
    const hn::RebindToSigned<decltype(kFloat)> whole;
    const Floats place = Min(MulAdd(x, x, y * y), all(1)) * all(kKernelNodes);
    const auto node = ConvertTo(whole, place);
    const Floats lower = GatherIndex(kFloat, columns_of_kernel_.data(), node);
    const Floats upper = GatherIndex(kFloat, columns_of_kernel_.data() + 1, node);
    return MulAdd(place - ConvertTo(kFloat, node), upper - lower, lower);
  }

  // The mean over each sample. For a wide star, its middle with the kernel's curvature left out.
  HWY_INLINE Floats share_of_star(const Star& star, Floats x, Floats y) const {
    constexpr float kWide = 12, kGauss = 0.28867513F;  // samples
    if (star.per_radius < 1 / kWide) return column_of_kernel(x, y) * all(star.per_area);
    const Floats aside = all(kGauss * star.per_radius);
    return all(star.per_area / 4) *
           (column_of_kernel(x - aside, y - aside) + column_of_kernel(x + aside, y - aside) +
            column_of_kernel(x - aside, y + aside) + column_of_kernel(x + aside, y + aside));
  }

  void add_stars(size_t block) {
    // Beyond this impact parameter squared, the chord would slip between the boxes' middles.
    constexpr float kOutermost = 0.75F;
    const Floats columns = cutter_.columns(block), rows = cutter_.rows(block);
    for (size_t i = 0; i < stars_.size(); ++i) {
      const Star& star = stars_[i];
      const Floats x = (columns - all(star.x)) * all(star.per_radius),
                   y = (rows - all(star.y)) * all(star.per_radius);
      const Floats impact = MulAdd(x, x, y * y);
      if (AllTrue(kFloat, impact > all(1 + star.per_radius))) continue;
      Floats share = share_of_star(star, x, y);
      const float* const light = &star_light_[i * width_];
      if (!has_dust_) {
        for (size_t c = 0; c < count_; ++c) light_[c].add(share, all(light[c]));
        continue;
      }
      Floats whole = Zero(kFloat), depth = all(star.first_depth);
      for (size_t box = 0; box < star.boxes; ++box, depth += all(star.depth_step)) {
        const Floats q = Sqrt(MulAdd(depth, depth, Min(impact, all(kOutermost))));
        const Floats outer = Max(all(1) - q, Zero(kFloat)),
                     inner = Max(all(0.5F) - q, Zero(kFloat));
        const Floats weight = NegMulAdd(inner * inner, all(4) * inner, outer * outer * outer);
        weights_[box].set(weight), whole += weight;
      }
      share = share / whole;
      const uint32_t* const box_rows = &box_rows_[star.first_box];
      for (size_t c = 0; c < count_; c += kWays) {
        if (light[c] + light[c + 1] + light[c + 2] + light[c + 3] == 0)
          continue;  // most have no lines
        Floats seen[kWays] = {Zero(kFloat), Zero(kFloat), Zero(kFloat), Zero(kFloat)};
        for (size_t box = 0; box < star.boxes; ++box)
          add_ways(weights_[box].get(), &passed_[box_rows[box] + c], seen);
        each_of_ways([&](size_t k)
                         HWY_ATTR { light_[c + k].add(seen[k] * share, all(light[c + k])); });
      }
    }
  }

  const View& view_;
  const GatherScene& scene_ = view_.scene;
  const size_t kinds_ = scene_.kinds(), width_ = scene_.width();
  const size_t count_ = (scene_.nodes.size() + kWays - 1) / kWays * kWays;
  const CellCutter cutter_{scene_.camera};
  std::array<float, kKernelNodes + 2> columns_of_kernel_{};

  // Of the tile:
  Slabs slabs_;
  bool has_dust_ = false;
  float step_ = 1;
  std::vector<Cell> cells_;
  std::vector<Star> stars_;
  Fragments fragments_;
  std::vector<float> cell_light_, star_light_, cuts_;
  std::vector<uint32_t> box_rows_;
  // Of the block:
  std::vector<Piece> pieces_;
  std::vector<Samples> columns_, passed_, weights_;
  std::vector<Samples> arriving_{count_}, light_{count_}, scattered_{count_}, tilts_{count_};
  std::vector<Samples> stokes_{scene_.stokes() * count_}, stokes_tilts_{stokes_.size()};
};

}  // namespace

TileGatherer* new_gatherer(const View& view) { return new Gatherer(view); }

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace sunrise {

HWY_EXPORT(new_gatherer);

std::unique_ptr<TileGatherer> make_tile_gatherer(const View& view) {
  return std::unique_ptr<TileGatherer>(HWY_DYNAMIC_DISPATCH(new_gatherer)(view));
}

}  // namespace sunrise
#endif
