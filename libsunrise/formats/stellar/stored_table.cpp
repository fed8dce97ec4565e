#include "libsunrise/formats/stellar/stored_table.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>
#include <filesystem>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/formats/stellar/grid_units.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

// The file is a row of little-endian items of 8 bytes.
uint64_t item_at(std::string_view bytes, size_t index) {
  uint64_t item = 0;
  for (size_t i = 8; i-- > 0;) item = item << 8 | static_cast<unsigned char>(bytes[8 * index + i]);
  return item;
}

double number_at(std::string_view bytes, size_t index) {
  return std::bit_cast<double>(item_at(bytes, index));
}

// Of the axes, or of the quantities.
struct Labels {
  std::vector<std::string> names, units, scales;
};

struct Items {
  const std::string& origin;
  std::string_view rest;

  std::string_view take(double count, std::string_view field) {
    if (8 * count > static_cast<double>(rest.size()))
      throw Error("{}: {}: the file is truncated or damaged", origin, field);
    const std::string_view taken = rest.substr(0, 8 * static_cast<size_t>(count));
    rest.remove_prefix(taken.size());
    return taken;
  }

  // A count, and that many items.
  std::string_view list(std::string_view field, double items_each = 1) {
    const uint64_t count = item_at(take(1, field), 0);
    if (count == 0) throw Error("{}: {}: is empty", origin, field);
    return take(static_cast<double>(count) * items_each, field);
  }

  Labels labels(std::string_view field) {
    const std::string_view items = list(field, 3);
    const size_t count = items.size() / 24;
    if (count > 1000) throw Error("{}: {}: damaged: there are {}", origin, field, count);
    Labels found;
    for (size_t i = 0; i < 3 * count; ++i) {
      std::string word(trimmed(items.substr(8 * i, 8)));
      std::ranges::replace_if(
          word, [](unsigned char c) { return c < ' ' || c > '~'; }, '?');
      (i < count ? found.names : i < 2 * count ? found.units : found.scales).push_back(word);
    }
    return found;
  }
};

size_t place_of(std::string_view name, const Labels& labels, std::string_view field,
                const std::string& origin) {
  const auto found = std::ranges::find(labels.names, name);
  if (found != labels.names.end()) return found - labels.names.begin();
  throw Error("{}: {}: '{}' is not among {}; a table of bursts has Llambda by lambda, Z and t",
              origin, field, name, fmt::join(labels.names, ", "));
}

}  // namespace

StellarGrid parse_stored_table(const std::string& origin, std::string_view bytes,
                               std::span<const AxisChoice> choices) {
  Items items{origin, bytes};
  if (items.take(1, "header") != kStoredTableTag ||
      item_at(items.take(1, "header"), 0) != 0x010203040A0BFEFF)
    throw Error("{}: header: damaged: not the tags of a SKIRT stored table", origin);
  const Labels axes = items.labels("axes");
  std::vector<std::vector<double>> points;
  for (const std::string& name : axes.names) {
    const std::string_view list = items.list("axis " + name);
    points.emplace_back(list.size() / 8);
    for (size_t i = 0; i < points.back().size(); ++i) points.back()[i] = number_at(list, i);
  }
  const Labels quantities = items.labels("quantities");
  // The quantities of one point are neighbours, and the first axis runs fastest.
  std::vector<size_t> strides;
  auto count = static_cast<double>(quantities.names.size());
  for (const std::vector<double>& axis : points) {
    strides.push_back(static_cast<size_t>(std::min(count, 1e18)));
    count *= static_cast<double>(axis.size());
  }
  const std::string_view values = items.take(count, "values");
  if (items.take(1, "values") != "STABEND\n")
    throw Error("{}: values: damaged: the closing tag does not follow them", origin);

  const size_t quantity = place_of("Llambda", quantities, "quantities", origin),
               lambda = place_of("lambda", axes, "axes", origin),
               z = place_of("Z", axes, "axes", origin), t = place_of("t", axes, "axes", origin);
  for (const auto& [axis, unit] : {std::pair{lambda, "um"}, std::pair{z, ""}, std::pair{t, "yr"}}) {
    const double factor =
        unit_factor(axes.units[axis], unit, origin + ": axis " + axes.names[axis]);
    for (double& point : points[axis]) point *= factor;
  }
  std::vector<FurtherAxis> further;
  for (size_t i = 0; i < points.size(); ++i) {
    if (i != lambda && i != z && i != t)
      further.push_back({axes.names[i], i, points[i], axes.scales[i] == "log"});
  }
  const std::vector<Corner> corners = corners_at(choices, further, points.size(), origin);
  const std::vector<double> factors =
      luminosity_factors(quantities.units[quantity], points[lambda], origin + ": Llambda");

  // Only the file's name says which model it holds.
  const std::string name = std::filesystem::path(origin).stem().string();
  StellarGrid grid{"a SKIRT stored table", name, {}, citations_of("skirt " + name)};
  for (size_t k = 0; k < points[z].size(); ++k) {
    StellarPopulation population{points[z][k], points[t], points[lambda]};
    Matrix<double>& stellar = population.stellar = {points[t].size(), points[lambda].size()};
    for (const Corner& corner : corners) {
      size_t first = quantity + k * strides[z];
      for (size_t i = 0; i < strides.size(); ++i) first += corner.at[i] * strides[i];
      for (size_t i = 0; i < stellar.rows; ++i) {
        for (size_t j = 0; j < stellar.columns; ++j) {
          stellar(i, j) += corner.share * factors[j] *
                           number_at(values, first + i * strides[t] + j * strides[lambda]);
        }
      }
    }
    finish_population(population, origin);
    grid.populations.push_back(std::move(population));
  }
  return grid;
}

}  // namespace sunrise
