#include "libsunrise/transfer/gather/gathered_image.h"

#include <tbb/enumerable_thread_specific.h>
#include <tbb/parallel_for.h>
#include <tbb/parallel_sort.h>

#include <bit>
#include <numeric>

#include <numbers>
#include "libsunrise/core/limits.h"
#include "libsunrise/transfer/channel_kernels.h"
#include "libsunrise/transfer/gather/small_stars.h"
#include "libsunrise/transfer/gather/tile.h"

namespace sunrise {
namespace {

constexpr double kSmallStar = 2;  // a radius in samples
constexpr double kBright = 1e-3;  // a share of a node's light

CellShape shape_of(const GatherScene& scene, Vec3 size) {
  CellShape shape{(0.5 / scene.pixel()) * size};
  const std::array view{scene.camera.right, scene.camera.up, scene.camera.towards};
  for (int i = 0; i < 3; ++i) {
    const Vec3 part{view[i].x * shape.half.x, view[i].y * shape.half.y, view[i].z * shape.half.z};
    shape.reach[i] = std::abs(part.x) + std::abs(part.y) + std::abs(part.z);
    shape.spread[i] = norm(part);
  }
  shape.edge = 2 * std::min({shape.half.x, shape.half.y, shape.half.z});
  return shape;
}

// What `make(i)` gives for each number below `count`, in their order.
template <class Item, class Make>
std::vector<Item> collect(size_t count, Make make) {
  constexpr size_t kAtOnce = 8192;
  std::vector<std::vector<Item>> parts((count + kAtOnce - 1) / kAtOnce);
  tbb::parallel_for(size_t{0}, parts.size(), [&](size_t part) {
    for (size_t i = part * kAtOnce; i < std::min(count, (part + 1) * kAtOnce); ++i) {
      if (const std::optional<Item> item = make(i)) parts[part].push_back(*item);
    }
  });
  std::vector<Item> all;
  all.reserve(
      std::transform_reduce(parts.begin(), parts.end(), size_t{0}, std::plus{}, std::ranges::size));
  for (std::vector<Item>& part : parts)
    all.insert(all.end(), part.begin(), part.end()), part = std::vector<Item>();
  return all;
}

// The highest optical depth of a pixel's length in a leaf, of the nodes that the dust before it
// does not hide; or else the lowest. `hidden` is by node, in halvings.
double rate_that_shows(const GatherScene& scene, const ViewGrid& grid,
                       std::span<const float> hidden, size_t leaf) {
  float highest = 0, lowest = INFINITY;
  for (size_t c = 0; c < hidden.size(); ++c) {
    const float before = scene.halvings_of(grid.column_before(leaf).data(), c);
    const float rate = scene.halvings_of(grid.cells().density(leaf).data(), c);
    if (rate > 0) lowest = std::min(lowest, rate);
    if (before < hidden[c]) highest = std::max(highest, rate);
  }
  return std::isinf(lowest) ? 0
                            : std::max(highest, lowest) * std::numbers::ln2 * scene.pixel() /
                                  grid.cells().length_unit();
}

// A sample has the mean of its columns, and a slab the mean of its dust, so the optical depth
// should be small across both. Their errors average out over many cells; a coarse grid needs more
// care, and so does a shining cell that is bright or small.
void add_cells(double finest, double resolution, View& view) {
  constexpr double kAcross = 1, kAlong = 0.3;  // optical depths
  constexpr double kManyCells = 32768, kSamplesInCell = 4;
  const double care =
      std::clamp(std::cbrt(kManyCells / static_cast<double>(view.grid.original().leaves())), 1.0,
                 8.0) *
      std::sqrt(std::max(1.0, resolution / GatherOptions{}.resolution));
  const double across = kAcross / care, along = kAlong / care;
  const GatherScene& scene = view.scene;
  const ViewGrid& grid = view.grid;
  for (int level = 0; level <= limits::kTreeLevels; ++level)
    view.shapes.push_back(shape_of(scene, grid.size_of(level)));
  constexpr double kHidden = 1.0 / 64;  // of the share that passes for the whole image
  std::vector<float> hidden;
  for (const uint32_t plane : scene.nodes.plane)
    hidden.push_back(static_cast<float>(-std::log2(kHidden * scene.nodes.passed[plane] + 1e-30)));
  view.cells =
      collect<CellInView>(grid.leaves().size(), [&](size_t i) -> std::optional<CellInView> {
        const auto& [centre, origin, level, shows] = grid.leaves()[i];
        const double rate = rate_that_shows(scene, grid, hidden, i);
        const double own =
            view.light.emitted.empty() ? 0 : std::ranges::max(view.light.emitted.row(origin));
        if ((rate == 0 && own == 0) || !shows) return std::nullopt;
        const double edge = view.shapes[level].edge;
        // Along a thick cell's wall the depth jumps, however small the samples.
        double step = rate * edge > kSamplesInCell * across
                          ? std::min(edge / kSamplesInCell, finest)
                          : across / rate;
        const bool is_sharp = scene.kinds() > 0 && own > (edge < 1 ? 0 : kBright);
        if (is_sharp) step = std::min(step, std::max(edge / 2, finest));
        const double slab =
            std::min(along / rate, is_sharp ? edge / 2 : 2 * view.shapes[0].reach.z);
        return CellInView{scene.in_view(centre),
                          static_cast<uint32_t>(i),
                          level,
                          static_cast<float>(std::min(step, 1.0)),
                          static_cast<float>(slab),
                          rate > 0};
      });
}

// The error of a star's boxes is averaged out by its neighbours'. A bright one gets thinner boxes.
StarInView star_in_view(const GatherScene& scene, uint32_t emitter) {
  constexpr double kBoxesInRadius = 3;
  const double radius = scene.emitters[emitter].size / scene.pixel();
  const double finer = std::sqrt(std::clamp(scene.largest_share(emitter) / kBright, 1.0, 64.0));
  const int level = std::ilogb(radius / (kBoxesInRadius * finer));
  const Vec3 at = scene.in_view(scene.emitters[emitter].position);
  // Of the boxes whose middles lie within the kernel; its outermost tenth has 2e-4 of the light.
  const auto box_at = [&](double depth) {
    return static_cast<int64_t>(std::round(std::ldexp(depth, -level)));
  };
  const int64_t first = box_at(at.z - 0.9 * radius);
  return {at,
          first,
          static_cast<float>(radius),
          emitter,
          static_cast<int16_t>(level),
          static_cast<int16_t>(box_at(at.z + 0.9 * radius) - first)};
}

// Returns those that are too small for the tiles.
std::vector<uint32_t> add_stars(double finest, View& view) {
  const GatherScene& scene = view.scene;
  const auto shows = [&](size_t i, bool as_small) {
    const Emitter& star = scene.emitters[i];
    return star.shape == Emitter::Shape::kStar &&
           (star.size < kSmallStar * finest * scene.pixel()) == as_small &&
           scene.shows(star.position, star.size) && scene.largest_share(i) > 0;
  };
  view.stars = collect<StarInView>(scene.emitters.size(), [&](uint32_t i) {
    return shows(i, false) ? std::optional(star_in_view(scene, i)) : std::nullopt;
  });
  tbb::parallel_sort(view.stars, [](const StarInView& a, const StarInView& b) {
    return std::tie(a.level, a.first, a.emitter) < std::tie(b.level, b.first, b.emitter);
  });
  return collect<uint32_t>(scene.emitters.size(), [&](uint32_t i) {
    return shows(i, true) ? std::optional(i) : std::nullopt;
  });
}

// Quarters the image until each square is one tile.
class Quadtree {
 public:
  Quadtree(const View& view, const GatherOptions& options, double finest,
           const std::function<void()>& go_on, GatheredImage& image)
      : view_(view), options_(options), finest_(finest), go_on_(go_on), image_(image) {}

  void gather() {
    const auto side = std::bit_ceil(std::max<size_t>({Tile::kSide, columns_, rows_}));
    Tile all{0, 0, static_cast<double>(side) / Tile::kSide,
             std::vector<uint32_t>(view_.cells.size()), std::vector<uint32_t>(view_.stars.size())};
    std::iota(all.cells.begin(), all.cells.end(), 0);
    std::iota(all.stars.begin(), all.stars.end(), 0);
    descend(all);
  }

 private:
  struct Worker {
    std::unique_ptr<TileGatherer> gatherer;
    std::vector<float> samples, pixels;  // layer, sample
  };

  Tile quarter_of(const Tile& whole, int quarter) const {
    const double side = whole.step * Tile::kSide / 2;
    Tile part{whole.x + (quarter & 1) * side, whole.y + (quarter >> 1) * side, whole.step / 2};
    if (part.x >= static_cast<double>(columns_) || part.y >= static_cast<double>(rows_))
      return part;
    const double x = part.x + side / 2, y = part.y + side / 2;
    const auto keep = [](const std::vector<uint32_t>& from, std::vector<uint32_t>& to,
                         auto is_within) {
      to.resize(from.size());
      size_t count = 0;
      for (const uint32_t number : from) to[count] = number, count += is_within(number) ? 1 : 0;
      to.resize(count);
    };
    keep(whole.cells, part.cells, [&](uint32_t number) {
      const CellInView& cell = view_.cells[number];
      const Vec3& reach = view_.shapes[cell.level].reach;
      return std::max(std::abs(cell.at.x - x) - reach.x, std::abs(cell.at.y - y) - reach.y) <=
             side / 2;
    });
    keep(whole.stars, part.stars, [&](uint32_t number) {
      const StarInView& star = view_.stars[number];
      const double across = std::max(0.0, std::abs(star.at.x - x) - side / 2),
                   up = std::max(0.0, std::abs(star.at.y - y) - side / 2);
      return across * across + up * up < star.radius * star.radius;
    });
    return part;
  }

  bool is_dark(const Tile& tile) const { return tile.cells.empty() && tile.stars.empty(); }

  void descend(const Tile& tile) {
    if (is_dark(tile)) return;
    if (tile.step > 1)
      return tbb::parallel_for(0, 4, [&](int quarter) { descend(quarter_of(tile, quarter)); });
    go_on_();
    const FlushTinyToZero flush;
    Worker& worker = workers_.local();
    if (!worker.gatherer) worker.gatherer = make_tile_gatherer(view_);
    worker.pixels.assign(view_.layers() * Tile::kSamples, 0);
    worker.samples.resize(worker.pixels.size());
    sample(tile, worker);
    store(tile, worker.pixels);
  }

  bool is_too_coarse(const Tile& tile) const {
    constexpr size_t kMostCells = 16384;  // their fragments wait in memory
    if (tile.cells.size() > kMostCells && tile.step > finest_ / 64) return true;
    const auto star_is_small = [&](uint32_t i) {
      return view_.stars[i].radius < kSmallStar * tile.step;
    };
    return std::ranges::any_of(tile.cells,
                               [&](uint32_t i) { return view_.cells[i].step < tile.step; }) ||
           (tile.step > finest_ && std::ranges::any_of(tile.stars, star_is_small));
  }

  void sample(const Tile& tile, Worker& worker) const {
    if (is_dark(tile)) return;
    if (is_too_coarse(tile)) {
      for (int quarter = 0; quarter < 4; ++quarter) sample(quarter_of(tile, quarter), worker);
      return;
    }
    if (tile.step == 1) return worker.gatherer->gather(tile, worker.pixels.data());
    worker.gatherer->gather(tile, worker.samples.data());
    for (size_t i = 0; i < Tile::kSamples; ++i) {
      const auto pixel_at = [&](double corner, size_t count) {
        return static_cast<size_t>(corner + static_cast<double>(count) * tile.step) % Tile::kSide;
      };
      const size_t pixel =
          Tile::sample_at(pixel_at(tile.x, Tile::column_of(i)), pixel_at(tile.y, Tile::row_of(i)));
      for (size_t first = 0; first < worker.pixels.size(); first += Tile::kSamples)
        worker.pixels[first + pixel] += worker.samples[first + i];
    }
  }

  // `sample` is a pixel's place in the first layer.
  std::array<double, View::kErrorLayers> errors_of(const float* sample, size_t plane) const {
    std::array<double, View::kErrorLayers> errors{};
    for (size_t k = 0; k < errors.size(); ++k)
      errors[k] = sample[(image_.planes + plane * errors.size() + k) * Tile::kSamples];
    errors.back() *= kBiasOfSlopes * options_.bias_factor;
    return errors;
  }

  void store_pixel(const float* sample, size_t pixel, const ZeroedFloats& light,
                   const ZeroedFloats& error) const {
    for (size_t plane = 0, i = pixel * image_.planes; plane < image_.planes; ++plane, ++i) {
      light.data()[i] = sample[plane * Tile::kSamples];
      if (view_.with_errors)
        error.data()[i] = static_cast<float>(standard_error(errors_of(sample, plane)));
    }
  }

  void store(const Tile& tile, std::span<const float> layers) const {
    for (size_t i = 0; i < Tile::kSamples; ++i) {
      const size_t column = static_cast<size_t>(tile.x) + Tile::column_of(i),
                   row = static_cast<size_t>(tile.y) + Tile::row_of(i);
      if (column >= columns_ || row >= rows_) continue;
      const size_t pixel = row * columns_ + column;
      store_pixel(&layers[i], pixel, image_.light, image_.error);
      for (size_t s = 0; s < image_.stokes.size(); ++s)
        store_pixel(&layers[(s + 1) * view_.layers_of_each() * Tile::kSamples + i], pixel,
                    image_.stokes[s].light, image_.stokes[s].error);
      for (size_t k = 0; view_.with_errors && k < options_.sampled.size(); ++k) {
        // The bias has nothing to do with the noise, so it may join one of its samples.
        auto errors = errors_of(&layers[i], options_.sampled[k]);
        errors[0] += errors.back();
        std::copy_n(errors.begin(), kReplicas,
                    image_.samples.data() + (pixel * options_.sampled.size() + k) * kReplicas);
      }
    }
  }

  // The error that is left within the cells, over what their slopes changed.
  static constexpr double kBiasOfSlopes = 0.5;

  const View& view_;
  const GatherOptions& options_;
  double finest_;
  const std::function<void()>& go_on_;
  GatheredImage& image_;
  size_t columns_ = view_.scene.camera.columns, rows_ = view_.scene.camera.rows;
  tbb::enumerable_thread_specific<Worker> workers_;
};

}  // namespace

GatheredImage gather_image(const GatherScene& scene, const ViewGrid& grid, const CellLight& light,
                           const GatherOptions& options, const std::function<void()>& go_on) {
  const Camera& camera = scene.camera;
  const size_t planes = scene.nodes.planes(),
               with_errors = options.with_errors ? camera.pixels() : 0;
  GatheredImage image{planes, ZeroedFloats(camera.pixels() * planes),
                      ZeroedFloats(with_errors * planes),
                      ZeroedFloats(with_errors * options.sampled.size() * kReplicas)};
  if (scene.nodes.size() == 0) return image;
  while (image.stokes.size() < scene.stokes())
    image.stokes.push_back(
        {ZeroedFloats(camera.pixels() * planes), ZeroedFloats(with_errors * planes)});
  const double finest = std::min(
      1.0,
      std::exp2(std::round(std::log2(std::max(camera.columns, camera.rows) / options.resolution))));
  View view{scene, grid, light, options.with_errors && !light.noise.empty()};
  add_cells(finest, options.resolution, view);
  const std::vector<uint32_t> small = add_stars(finest, view);
  Quadtree(view, options, finest, go_on, image).gather();
  add_small_stars(scene, grid, small, options, image, go_on);
  return image;
}

}  // namespace sunrise
