#include "libsunrise/dust/mega_grain.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

namespace sunrise {
namespace {

// The chance that light emitted evenly within a sphere leaves it unhindered. It is also the
// sphere's cross-section over that of its grains spread thin (Varosi & Dwek 1999).
double escape_chance(double tau) {
  if (tau < 0.01) return 1 - 0.75 * tau + 0.4 * tau * tau;
  return 0.75 / tau * (1 - 0.5 / (tau * tau) + (1 / tau + 0.5 / (tau * tau)) * std::exp(-2 * tau));
}

double odds(double share) { return share / (1 - share); }

// Lagrange's cubic through the four nearest nodes, on a scale on which the table is smooth.
struct Axis {
  double (*scale)(double);
  std::vector<double> nodes;

  std::array<std::pair<size_t, double>, 4> weights(double value) const {
    value = std::clamp(value, nodes.front(), nodes.back());
    const size_t above = std::ranges::upper_bound(nodes, value) - nodes.begin();
    const size_t first = std::clamp<size_t>(above, 2, nodes.size() - 2) - 2;
    std::array<std::pair<size_t, double>, 4> result;
    for (size_t i = first; i < first + 4; ++i) {
      double weight = 1;
      for (size_t j = first; j < first + 4; ++j) {
        if (j != i)
          weight *= (scale(value) - scale(nodes[j])) / (scale(nodes[i]) - scale(nodes[j]));
      }
      result[i - first] = {i, weight};
    }
    return result;
  }
};

// How a sphere differs from its grains. Both are 0 for a thin one.
struct Change {
  double log_odds = 0;  // of scattering against absorption
  double asymmetry = 0;
};

class Spheres {
 public:
  explicit Spheres(const Matrix<double>& table) {
    for (size_t row = 0; row < table.rows; ++row) {
      const std::span<const double> values = table.row(row);
      size_t column = 0;
      for (Axis* axis : {&depth_, &asymmetry_, &albedo_}) {
        const double node = values[column++];
        if (axis->nodes.empty() || node > axis->nodes.back()) axis->nodes.push_back(node);
      }
      changes_.push_back({std::log(odds(values[3]) / odds(values[2])), values[4] - values[1]});
    }
    changes_.insert(changes_.begin(), asymmetry_.nodes.size() * albedo_.nodes.size(), Change{});
  }

  double most_asymmetry() const { return asymmetry_.nodes.back(); }

  MegaGrain at(double depth, double albedo, double g) const {
    Change sum;
    for (const auto& [i, by_depth] : depth_.weights(depth)) {
      for (const auto& [j, by_asymmetry] : asymmetry_.weights(g)) {
        for (const auto& [k, by_albedo] : albedo_.weights(albedo)) {
          const Change& node =
              changes_[(i * asymmetry_.nodes.size() + j) * albedo_.nodes.size() + k];
          sum.log_odds += by_depth * by_asymmetry * by_albedo * node.log_odds;
          sum.asymmetry += by_depth * by_asymmetry * by_albedo * node.asymmetry;
        }
      }
    }
    double scattered = albedo * std::exp(sum.log_odds);
    // In a deeper sphere light diffuses, and the odds of absorption go as coth(x) - 1/x, where x is
    // the radius in diffusion lengths.
    if (const double deepest = depth_.nodes.back(); depth > deepest && albedo < 1) {
      const double per_depth = std::sqrt(3 * (1 - albedo) * (1 - albedo * g));
      const auto langevin = [](double x) { return x < 0.01 ? x / 3 : 1 / std::tanh(x) - 1 / x; };
      scattered *= langevin(per_depth * deepest) / langevin(per_depth * depth);
    }
    return {escape_chance(depth), scattered / (scattered + (1 - albedo)),
            std::clamp(g + sum.asymmetry, std::min(g, -0.99), std::max(g, 0.99))};
  }

 private:
  Axis depth_{[](double depth) { return std::log1p(depth); }, {0}};
  Axis asymmetry_{[](double g) { return std::atanh(g); }, {}};
  Axis albedo_{[](double albedo) { return std::log1p(-albedo); }, {}};
  std::vector<Change> changes_;  // by depth, asymmetry and albedo
};

MegaGrain mega_grain(const Spheres& spheres, double depth, double grain_albedo,
                     double grain_asymmetry) {
  const double most = spheres.most_asymmetry();
  if (grain_asymmetry <= most) return spheres.at(depth, grain_albedo, grain_asymmetry);
  // A sharper lobe is the table's sharpest, and a share that goes straight on as if not scattered.
  const double straight = grain_albedo * (grain_asymmetry - most) / (1 - most);
  const double rest = std::max(1 - straight, 1e-12);
  const MegaGrain blunt = spheres.at(depth * rest, 1 - (1 - grain_albedo) / rest, most);
  const double cross_section = escape_chance(depth);
  const double caught = rest * blunt.cross_section / cross_section;
  const double albedo = 1 - caught * (1 - blunt.albedo);
  return {
      cross_section, albedo,
      albedo > 0 ? 1 - caught * blunt.albedo * (1 - blunt.asymmetry) / albedo : grain_asymmetry};
}

}  // namespace

MegaGrainModel mega_grain_model(const Matrix<double>& table) {
  return [spheres = Spheres(table)](double depth, double albedo, double asymmetry) {
    return mega_grain(spheres, depth, albedo, asymmetry);
  };
}

}  // namespace sunrise
