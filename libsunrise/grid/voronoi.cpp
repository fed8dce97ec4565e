#include "libsunrise/grid/voronoi.h"

#include <atomic>
#include <numbers>

#include "libsunrise/grid/near_sites.h"
#include "libsunrise/grid/parcel_sums.h"

namespace sunrise {
namespace {

// A volume, in points of the finest level that a tree can have. It is exact, so that its sum does
// not depend on the order of the threads; 32 points, 32 levels and 256^3 roots need 126 bits.
class Volume {
 public:
  static double of_point(int level) { return std::ldexp(1.0, shift(level)); }

  void add(uint32_t points, int level) {
    const auto all = static_cast<__uint128_t>(points) << shift(level);
    const auto low = static_cast<uint64_t>(all);
    auto high = static_cast<uint64_t>(all >> 64);
    if (low > 0 && low_.fetch_add(low, std::memory_order_relaxed) + low < low) ++high;
    if (high > 0) high_.fetch_add(high, std::memory_order_relaxed);
  }

  double value() const { return 0x1p64 * static_cast<double>(high_) + static_cast<double>(low_); }

 private:
  static int shift(int level) { return 3 * (limits::kTreeLevels - level); }

  std::atomic<uint64_t> low_ = 0, high_ = 0;
};

struct Mesh {
  const std::vector<Parcel>& sites;
  Octree shape;
  double cell_size;
  bool move;
  ParcelRuns runs{sites, 1};
  std::vector<Volume> volumes = std::vector<Volume>(sites.size());  // during the first walk
  std::vector<double> per_volume{};  // after it; 0 for a stray, which is a site that has no points

  bool is_measured() const { return volumes.empty(); }

  // By number, and not by the roots' walls, between which round-off leaves cracks.
  decltype(Cell::place) root_of(Vec3 site) const {
    decltype(Cell::place) place{};
    for (int axis = 0; axis < 3; ++axis) {
      const double all = shape.bounds.size()[axis], roots = shape.roots[axis];
      place[axis] = static_cast<int64_t>(
          std::min(roots - 1, (site[axis] - shape.bounds.lower[axis]) / all * roots));
    }
    return place;
  }
};

int octant_of(Vec3 site, Vec3 middle) {
  return (site.x >= middle.x ? 1 : 0) + (site.y >= middle.y ? 2 : 0) + (site.z >= middle.z ? 4 : 0);
}

// The sites whose cells may reach into a cube. In the first walk, a leaf adds to their volumes and
// holds nothing.
class SitesInCell : public CellSource {
 public:
  SitesInCell(Mesh& mesh, const Cell& cell, std::vector<uint32_t> members,
              std::vector<uint32_t> strays, bool needs_split)
      : mesh_(mesh),
        cell_(cell),
        members_(std::move(members)),
        strays_(std::move(strays)),
        needs_split_(needs_split) {}

  static std::unique_ptr<CellSource> among(Mesh& mesh, const Cell& cell,
                                           std::span<const uint32_t> candidates,
                                           std::vector<uint32_t> strays) {
    NearSites near = seen_from(mesh, cell, candidates, 1);
    const bool needs_split = near.look_at({});
    return std::make_unique<SitesInCell>(mesh, cell, near.members(), std::move(strays),
                                         needs_split);
  }

  std::unique_ptr<CellSource> within(const Cell& cell, const Box& /*box*/) const override {
    const auto& [x, y, z] = cell.place;
    return among(mesh_, cell, members_,
                 strays_in(static_cast<int>((x & 1) + 2 * (y & 1) + 4 * (z & 1))));
  }

  std::array<Child, 8> children(const Octree& /*shape*/, const Cell& cell,
                                bool may_split) const override {
    NearSites near = seen_from(mesh_, cell, members_, 0.5);
    std::vector<uint32_t> points(mesh_.is_measured() ? 0 : members_.size());
    std::array<Child, 8> all;
    for (int i = 0; i < 8; ++i) {
      all[i].needs_split = near.look_at({(i & 1) - 0.5, (i >> 1 & 1) - 0.5, (i >> 2) - 0.5});
      if (all[i].needs_split && may_split) {
        all[i].source = std::make_unique<SitesInCell>(mesh_, child_of(cell, i), near.members(),
                                                      strays_in(i), true);
      } else if (mesh_.is_measured()) {
        all[i].amounts = amounts_of(near.parts(), strays_in(i), cell.level + 1);
      } else {
        for (const NearSites::Part& part : near.parts()) points[part.site] += part.points;
      }
    }
    // Atomic sums are slow, so the eight have one for each site.
    for (size_t k = 0; k < points.size(); ++k) {
      if (points[k] > 0) mesh_.volumes[members_[k]].add(points[k], cell.level + 1);
    }
    return all;
  }

  bool needs_split() const override { return needs_split_; }

  Amounts amounts() const override {
    NearSites near = seen_from(mesh_, cell_, members_, 1);
    near.look_at({});
    if (mesh_.is_measured()) return amounts_of(near.parts(), strays_, cell_.level);
    for (const NearSites::Part& part : near.parts())
      mesh_.volumes[members_[part.site]].add(part.points, cell_.level);
    return {};
  }

 private:
  // For cubes whose edge is that share of the cell's.
  static NearSites seen_from(const Mesh& mesh, const Cell& cell, std::span<const uint32_t> numbers,
                             double share) {
    const Box box = cell_box(mesh.shape, cell);
    return {mesh.sites.data(), numbers, box.centre(), share * box.size().x, mesh.cell_size};
  }

  std::vector<uint32_t> strays_in(int octant) const {
    if (strays_.empty()) return {};
    const Vec3 middle = cell_box(mesh_.shape, cell_).centre();
    std::vector<uint32_t> inner;
    std::ranges::copy_if(strays_, std::back_inserter(inner), [&](uint32_t i) {
      return octant_of(mesh_.sites[i].centre, middle) == octant;
    });
    return inner;
  }

  Amounts amounts_of(std::span<const NearSites::Part> parts, std::span<const uint32_t> strays,
                     int level) const {
    Amounts sums{};
    const double each = Volume::of_point(level);
    for (const NearSites::Part& part : parts) {
      const uint32_t i = members_[part.site];
      add_share(mesh_.sites[i], part.points * each * mesh_.per_volume[i], mesh_.move, sums);
    }
    for (const uint32_t i : strays) add_share(mesh_.sites[i], 1, mesh_.move, sums);
    return as_leaf(sums);
  }

  Mesh& mesh_;
  Cell cell_;
  std::vector<uint32_t> members_, strays_;
  bool needs_split_;
};

// The parent of the roots.
class AllSites : public CellSource {
 public:
  explicit AllSites(std::unique_ptr<Mesh> mesh) : mesh_(std::move(mesh)) {}

  std::unique_ptr<CellSource> within(const Cell& cell, const Box& box) const override {
    const std::vector<uint32_t> near = mesh_->runs.near(box);
    std::vector<uint32_t> strays;
    if (mesh_->is_measured()) {
      std::ranges::copy_if(near, std::back_inserter(strays), [&](uint32_t i) {
        return mesh_->per_volume[i] == 0 && mesh_->root_of(mesh_->sites[i].centre) == cell.place;
      });
    }
    return SitesInCell::among(*mesh_, cell, near, std::move(strays));
  }
  bool needs_split() const override { return true; }
  Amounts amounts() const override { return {}; }

 private:
  std::unique_ptr<Mesh> mesh_;
};

}  // namespace

VoronoiCells voronoi_cells(const std::vector<Parcel>& sites, const TreeRecipe& recipe,
                           double cell_size, bool move) {
  auto owned =
      std::make_unique<Mesh>(Mesh{sites, {recipe.bounds, recipe.roots, {}}, cell_size, move});
  Mesh& mesh = *owned;
  auto everything = std::make_unique<AllSites>(std::move(owned));
  build_tree(*everything, recipe);

  const double unit =
      cell_box(mesh.shape, {}).volume() / NearSites::kPoints / Volume::of_point(0);  // kpc3
  double loose = 0;
  mesh.per_volume.reserve(sites.size());
  for (size_t i = 0; i < sites.size(); ++i) {
    const double volume = mesh.volumes[i].value(), radius = sites[i].radius;
    mesh.per_volume.push_back(volume > 0 ? 1 / volume : 0);
    if (volume * unit > 2 * std::numbers::pi / 3 * radius * radius * radius) loose += sites[i].mass;
  }
  mesh.volumes = std::vector<Volume>();
  return {std::move(everything), loose};
}

}  // namespace sunrise
