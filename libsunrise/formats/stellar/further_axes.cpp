#include "libsunrise/formats/stellar/further_axes.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "libsunrise/core/error.h"
#include "libsunrise/core/interpolation.h"

namespace sunrise {
namespace {

Bracket place_on(const FurtherAxis& axis, std::span<const AxisChoice> choices,
                 const std::string& origin) {
  const std::vector<double>& points = axis.points;
  const auto choice = std::ranges::find(choices, axis.name, &AxisChoice::name);
  if (choice == choices.end()) {
    if (points.size() == 1) return {};
    throw Error(
        "{0}: {1}: a further axis, from {2:g} to {3:g}; choose a place on it with `grid_axes: "
        "[{{name: {1}, value: {2:g}}}]`",
        origin, axis.name, points.front(), points.back());
  }
  const double value = choice->value;
  for (size_t i = 0; i < points.size(); ++i) {
    // The file may hold it in single precision, and messages give six digits.
    if (std::abs(points[i] - value) <= 1e-5 * std::abs(value)) return {i, i, 0};
  }
  for (size_t i = 1; i < points.size(); ++i) {
    const double from = points[i - 1], to = points[i];
    const double share = axis.is_logarithmic && from > 0 && to > 0
                             ? std::log(value / from) / std::log(to / from)
                             : (value - from) / (to - from);
    if (share >= 0 && share <= 1) return {i - 1, i, share};
  }
  throw Error("{}: {}: runs from {:g} to {:g}, and `grid_axes` asks for {:g}", origin, axis.name,
              points.front(), points.back(), value);
}

}  // namespace

std::vector<Corner> corners_at(std::span<const AxisChoice> choices,
                               std::span<const FurtherAxis> axes, size_t rank,
                               const std::string& origin) {
  std::vector<std::string> names;
  for (const FurtherAxis& axis : axes) names.push_back(axis.name);
  for (const AxisChoice& choice : choices) {
    if (std::ranges::count(names, choice.name) > 0) continue;
    throw Error("{}: `grid_axes` names '{}', but besides age and metallicity this grid has {}",
                origin, choice.name,
                names.empty() ? "no axis" : fmt::to_string(fmt::join(names, ", ")));
  }
  std::vector<Corner> corners{{std::vector<size_t>(rank)}};
  for (const FurtherAxis& axis : axes) {
    const Bracket place = place_on(axis, choices, origin);
    std::vector<Corner> more;
    for (const Corner& corner : corners) {
      for (const auto& [index, share] :
           {std::pair{place.lower, 1 - place.share}, std::pair{place.upper, place.share}}) {
        if (share == 0) continue;
        more.push_back({corner.at, corner.share * share});
        more.back().at[axis.place] = index;
      }
    }
    corners = std::move(more);
  }
  return corners;
}

}  // namespace sunrise
