#include "libsunrise/transfer/scene/emitters.h"

#include "libsunrise/core/morton.h"

namespace sunrise {

using Form = Emitter::Shape;

Emitters::Emitters(const Octree& tree, StarProfile profile)
    : box_(tree.bounds), root_size_(cell_box(tree, {}).size()), profile_(profile) {}

template <class Weight>
void Emitters::add_family(const std::vector<Emitter>& members, const Matrix<int32_t>& terms,
                          const Matrix<Weight>& weight, double weight_unit,
                          const Matrix<double>& templates) {
  std::vector<double> used(templates.rows);
  for (size_t i = 0; i < weight.values.size(); ++i) used[terms.values[i]] += weight.values[i];
  std::vector<uint32_t> row_of(templates.rows);
  luminosity_.columns = templates.columns;
  for (size_t row = 0; row < templates.rows; ++row) {
    if (used[row] == 0) continue;
    row_of[row] = static_cast<uint32_t>(luminosity_.rows++);
    row_kinds_.push_back(members[0]);
    for (const double value : templates.row(row)) {
      luminosity_.values.push_back(value * used[row] * weight_unit);
    }
  }
  for (size_t i = 0; i < members.size(); ++i) {
    for (size_t term = 0; term < weight.columns; ++term) {
      const int32_t row = terms(i, term);
      if (weight(i, term) > 0)
        terms_.push_back({row_of[row], static_cast<float>(weight(i, term) / used[row])});
    }
    if (terms_.size() == first_term_.back()) continue;
    emitters_.push_back(members[i]);
    first_term_.push_back(terms_.size());
  }
}

void Emitters::add_stars(const Stars& stars, const Matrix<double>& templates,
                         const std::function<bool(size_t)>& is_chosen, bool is_dust) {
  std::vector<Emitter> members(stars.size());
  Matrix<float> weight = stars.weight;
  for (size_t i = 0; i < members.size(); ++i) {
    members[i] = {stars.position[i], stars.radius[i], Form::kStar, is_dust};
    if (is_chosen && !is_chosen(i)) std::fill_n(weight.row(i).begin(), weight.columns, 0.0F);
  }
  add_family(members, stars.templates, weight, stars.weight_unit, templates);
}

void Emitters::add_cells(const Octree& tree, const Matrix<int32_t>& terms,
                         const Matrix<double>& weight, const Matrix<double>& templates,
                         bool is_dust) {
  std::vector<Emitter> members(weight.rows);
  for_each_leaf(tree, [&](size_t leaf, const Cell& cell) {
    members[leaf] = {cell_box(tree, cell).centre(), std::ldexp(1.0F, -cell.level), Form::kCell,
                     is_dust};
  });
  add_family(members, terms, weight, 1, templates);
}

void Emitters::add_one(const Emitter& emitter, std::span<const double> spectrum, double weight) {
  Matrix<double> templates(1, spectrum.size());
  std::ranges::copy(spectrum, templates.values.begin());
  add_family({emitter}, Matrix<int32_t>(1, 1), Matrix<double>(1, 1, weight), 1, templates);
}

void Emitters::add_point(Vec3 position, std::span<const double> luminosity) {
  add_one({position}, luminosity, 1);
}

void Emitters::add_beam(Vec3 position, Vec3 direction, double radius,
                        std::span<const double> luminosity) {
  const auto beam = static_cast<uint16_t>(beam_directions_.size());
  beam_directions_.push_back(normalized(direction));
  add_one({position, static_cast<float>(radius), Form::kBeam, false, beam}, luminosity, 1);
}

Vec3 Emitters::face_areas() const {
  const Vec3 size = box_.size();
  return {size.y * size.z, size.z * size.x, size.x * size.y};
}

void Emitters::add_field(std::span<const double> intensity) {
  const double area = 2 * dot(face_areas(), {1, 1, 1}) * units::kKiloparsec * units::kKiloparsec;
  add_one({box_.centre(), 1, Form::kField}, intensity, units::kPi * area);
}

// Rays are dealt out along the list, so neighbours in it share their cells in the cache.
void Emitters::finish() {
  std::vector<Emitter> emitters;
  std::vector<Term> sorted_terms;
  std::vector<size_t> first_term{0};
  emitters.reserve(size());
  sorted_terms.reserve(terms_.size());
  first_term.reserve(size() + 1);
  for (const uint32_t i : morton_order(
           size(), [&](size_t k) { return emitters_[k].position; }, box_)) {
    emitters.push_back(emitters_[i]);
    for (const Term& term : terms(i)) sorted_terms.push_back(term);
    first_term.push_back(sorted_terms.size());
  }
  emitters_ = std::move(emitters);
  terms_ = std::move(sorted_terms);
  first_term_ = std::move(first_term);
}

Launch Emitters::launch(size_t index, const std::array<double, 5>& u) const {
  const Emitter& emitter = emitters_[index];
  Launch launch{emitter.position, sample_sphere(u[3], u[4]), {}};
  if (emitter.shape == Form::kStar && emitter.size > 0) {
    launch.position =
        launch.position + emitter.size * sample_radius(profile_, u[0]) * sample_sphere(u[1], u[2]);
  } else if (emitter.shape == Form::kCell) {
    for (int axis = 0; axis < 3; ++axis) {
      launch.position[axis] += (u[axis] - 0.5) * emitter.size * root_size_[axis];
    }
  } else if (emitter.shape == Form::kBeam) {
    launch.direction = beam_directions_[emitter.beam];
    launch.position =
        launch.position + emitter.size * std::sqrt(u[0]) * turned(launch.direction, 1, u[1]);
  } else if (emitter.shape == Form::kField) {
    const Vec3 area = face_areas();
    const double pick = std::fmod(2 * u[0], 1.0) * dot(area, {1, 1, 1});
    const int axis = pick < area.x ? 0 : pick < area.x + area.y ? 1 : 2;
    launch.normal[axis] = u[0] < 0.5 ? 1 : -1;
    launch.position[axis] = u[0] < 0.5 ? box_.lower[axis] : box_.upper[axis];
    for (const int step : {1, 2}) {
      launch.position[(axis + step) % 3] += (u[step] - 0.5) * box_.size()[(axis + step) % 3];
    }
    launch.direction = sample_cosine(launch.normal, u[3], u[4]);
  }
  return launch;
}

double Emitters::mean_beaming(const Emitter& emitter, Vec3 direction) const {
  if (emitter.shape != Form::kField) return beaming(emitter, {}, direction);
  const Vec3 area = face_areas();
  const Vec3 facing{std::abs(direction.x), std::abs(direction.y), std::abs(direction.z)};
  return 2 * dot(area, facing) / dot(area, {1, 1, 1});
}

}  // namespace sunrise
