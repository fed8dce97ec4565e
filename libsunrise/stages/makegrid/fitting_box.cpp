#include "libsunrise/stages/makegrid/fitting_box.h"

#include <algorithm>
#include <cmath>
#include <functional>

namespace sunrise {
namespace {

// The edge of the cube about the origin that holds all but a share of the mass, kernels included.
// Particles that need a cube above `widest` do not count.
double edge_holding(const Parcels& parcels, double share_outside, double widest = INFINITY) {
  std::vector<std::pair<float, float>> reach;  // half edge, mass
  double total = 0;
  for (size_t i = 0; i < parcels.count; ++i) {
    const Parcel parcel = parcels.at(i);
    if (parcel.mass == 0 && parcel.carried > 0) continue;
    const Vec3 at = parcel.centre;
    reach.emplace_back(std::max({std::abs(at.x), std::abs(at.y), std::abs(at.z)}) + parcel.radius,
                       parcel.mass);
    if (2 * reach.back().first > widest) {
      reach.pop_back();
    } else {
      total += reach.back().second;
    }
  }
  if (reach.empty()) return 0;
  // Bisects for the outermost particle that cannot be left out, since a whole sort is slow.
  auto first = reach.begin(), last = reach.end();
  for (double outside = 0; last - first > 1;) {
    const auto middle = first + (last - first) / 2;
    std::nth_element(first, middle, last, std::greater());
    double with_these = outside;
    for (auto particle = first; particle != middle; ++particle) with_these += particle->second;
    if (with_these < share_outside * total) {
      first = middle, outside = with_these;
    } else {
      last = middle;
    }
  }
  return 2.0 * first->first;
}

}  // namespace

double fitting_size(const Parcels& parcels) {
  // Escapers and stray kernels would leave the galaxy to the deepest cell or two.
  constexpr double kEscaped = 500;  // times the cube that holds half the mass
  const double half = edge_holding(parcels, 0.5);
  const double edge = edge_holding(parcels, 1e-3, half > 0 ? kEscaped * half : INFINITY);
  if (edge == 0) return 100;
  const double size = std::clamp(edge, 1e-20, 9e11);
  const double digit = std::pow(10, std::floor(std::log10(size)) - 1);
  return (std::floor(size / digit) + 1) * digit;
}

Box box_of_rays(const Parcels& parcels, const Box& bounds) {
  constexpr double kWidest = 50;  // times the cube that holds half the mass
  const double half = kWidest / 2 * edge_holding(parcels, 0.5);
  if (half == 0 || half >= bounds.upper.x) return bounds;
  return {Vec3{-half, -half, -half}, Vec3{half, half, half}};
}

}  // namespace sunrise
