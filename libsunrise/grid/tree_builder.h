// Grows an octree over anything that can say what a cell holds, and unifies what is uniform.
#pragma once

#include <algorithm>
#include <memory>

#include "libsunrise/core/error.h"
#include "libsunrise/core/limits.h"
#include "libsunrise/model/octree.h"

namespace sunrise {

// A cell's mass of metals for each kind of dust, in Msun, and then its emission weight.
using Amounts = std::array<double, limits::kDustKinds + 1>;
inline constexpr size_t kEmission = limits::kDustKinds;
// Particles have two kinds at most. After those stand the first one's momentum, its sum of m v^2,
// and the part of that which the finest cells resolve.
inline constexpr size_t kMomentum = 2, kSquares = 5, kResolvedSquares = 6;

// What lies within one cell. Its functions are called from many threads.
class CellSource {
 public:
  virtual ~CellSource() = default;

  virtual std::unique_ptr<CellSource> within(const Cell& cell, const Box& box) const = 0;
  virtual bool needs_split() const = 0;
  virtual Amounts amounts() const = 0;

  // One that is to be split has a source, and a leaf has its amounts.
  struct Child {
    std::unique_ptr<CellSource> source;
    Amounts amounts{};
    bool needs_split = false;
  };
  // Those of this source's own `cell`, x fastest. A source that is quicker with all eight at once
  // than with within() overrides this.
  virtual std::array<Child, 8> children(const Octree& shape, const Cell& cell,
                                        bool may_split) const;
};

inline Cell child_of(const Cell& cell, int child) {
  const auto& [x, y, z] = cell.place;
  return {cell.level + 1, {2 * x + (child & 1), 2 * y + (child >> 1 & 1), 2 * z + (child >> 2)}};
}

// Eight leaves become one if, for every amount, either criterion holds:
//   sigma V <= tolerance M    or    sigma V < negligible_mass = V_grid^(2/3) / (kappa N)
// M is the amount in the parent (Msun of metals), V its volume, and sigma the standard deviation of
// the density over its finest cells, so that errors do not pile up. kappa is an opacity in
// kpc2/Msun, and N a number of rays. Emission has `negligible_emission` as its second limit. That
// criterion takes the rays as uniform and isotropic, so it is a scaling and no bound. Jonsson
// (2006, section 4.3) prints it with V_grid^(-2/3); this form is the one derived there.
struct Unification {
  double tolerance = 0.1;
  double negligible_mass = 0, negligible_emission = 0;
  size_t judged_kinds = limits::kDustKinds;  // the later ones are only carried along
  // In km/s along one axis: how much the finest cells' velocities may scatter, unless their mass is
  // negligible.
  double velocity_tolerance = INFINITY;

  bool allows(const Amounts& sum, const Amounts& variance) const;
};

// A change of this mass alters none of `rays` rays through the box: V^(2/3) / (opacity rays).
double negligible_mass(const Box& bounds, double opacity, double rays);

// A cell of longest edge l that holds the mass M in the volume V is thick if
//   (M / V) l > column    and    l > least_edge
// In an image, the step in optical depth at a cell's wall is about the cell's own optical depth.
struct Thickness {
  double column = INFINITY;  // Msun/kpc2
  double least_edge = 0;     // kpc
  double last_factor = 1;    // multiplies `column` for the last split, where l < 2 least_edge

  bool operator==(const Thickness&) const = default;
  bool is_judged() const { return std::isfinite(column); }
  double widest(double density) const {
    const double edge = column / density;
    return std::max({least_edge, edge, std::min(2 * least_edge, last_factor * edge)});
  }
  bool holds_for(double mass, Vec3 size) const {
    return std::max({size.x, size.y, size.z}) > widest(mass / (size.x * size.y * size.z));
  }
};

struct TreeRecipe {
  Box bounds;
  std::array<int, 3> roots{1, 1, 1};
  int max_depth = 16;
  Unification unification;
  size_t kinds = 1;
  bool shines = false;                 // the cells' emission refers to template 0
  size_t most_cells = limits::kCells;  // before unification
  Thickness thick{};  // of the first amount. Parcels split such cells, and none is unified.
};

struct BuiltGrid {
  Grid grid;
  size_t cells_before_unification = 0, cells_at_max_depth = 0;
  int depth = 0;
  double loose_mass = 0;  // of Voronoi cells: see VoronoiCells
};

Error too_many_cells(const TreeRecipe& recipe);

// `progress` is told what each finished leaf holds.
BuiltGrid build_tree(const CellSource& everything, const TreeRecipe& recipe,
                     const std::function<void(const Amounts& finished)>& progress = {});

}  // namespace sunrise
