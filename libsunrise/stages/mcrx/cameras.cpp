#include "libsunrise/stages/mcrx/cameras.h"

#include <fmt/core.h>

#include <numeric>

namespace sunrise {
namespace {

// Exact at right angles, so that a view along an axis runs along the cells' walls.
std::pair<double, double> sine_and_cosine(double degrees) {
  const auto snapped = [](double value) { return std::abs(value) < 1e-15 ? 0 : value; };
  return {snapped(std::sin(degrees * units::kDegree)), snapped(std::cos(degrees * units::kDegree))};
}

void aim(Camera& camera, double inclination, double azimuth) {
  const auto [sin_i, cos_i] = sine_and_cosine(inclination);
  const auto [sin_a, cos_a] = sine_and_cosine(azimuth);
  camera.towards = {sin_i * cos_a, sin_i * sin_a, cos_i};
  camera.right = {-sin_a, cos_a, 0};
  camera.up = cross(camera.towards, camera.right);
}

void aim_along(Camera& camera, Vec3 direction) {
  aim(camera, std::atan2(std::hypot(direction.x, direction.y), direction.z) / units::kDegree,
      std::atan2(direction.y, direction.x) / units::kDegree);
}

// The angles count from the spin as they otherwise do from the z axis.
void aim_by_spin(Camera& camera, const McrxOptions::Camera& entry, std::optional<Vec3> spin) {
  if (!spin) entry.view.fail("the particles file gives no angular momentum; use `inclination`");
  Camera frame;
  aim_along(frame, *spin);
  aim(camera, entry.view == McrxOptions::View::kEdgeOn ? 90 : 0, *entry.azimuth);
  for (Vec3* axis : {&camera.towards, &camera.right, &camera.up}) {
    *axis = -axis->x * frame.up + axis->y * frame.right + axis->z * frame.towards;
  }
}

void place(Camera& camera, const McrxOptions::Camera& entry) {
  using enum McrxOptions::Projection;
  const auto& position = entry.position;
  const auto& distance = entry.distance;
  const auto& projection = entry.projection;
  const bool is_near = position.is_set() || distance.is_set();
  const auto kind = projection.is_set() ? *projection : is_near ? kPinhole : kDistant;
  if (position.is_set() && distance.is_set()) distance.fail("cannot go with `position`");
  if (kind == kDistant && is_near)
    projection.fail("a distant camera has no `position` or `distance`");
  if (kind == kDistant) return;
  camera.projection = kind == kPinhole ? Projection::kPinhole : Projection::kAllSky;
  if (distance.is_set()) camera.distance = *distance;
  if (position.is_set()) camera.distance = norm(*position - camera.target);
  if (camera.distance > 0) {
    if (position.is_set()) aim_along(camera, *position - camera.target);
    return;
  }
  if (kind == kPinhole)
    entry.fail("a pinhole needs a `distance`, or a `position` away from its `target`");
  camera.distance = 1;  // an all-sky camera at its target: spectra then refer to 1 kpc
  camera.target = camera.target - camera.towards;
}

Camera listed_camera(Camera camera, const McrxOptions::Camera& entry, std::optional<Vec3> spin) {
  if (entry.name.is_set()) camera.name = *entry.name;
  if (entry.field.is_set()) camera.field = *entry.field;
  if (entry.pixels.is_set()) camera.rows = camera.columns = static_cast<int>(*entry.pixels);
  camera.target = *entry.target;
  aim(camera, *entry.inclination, *entry.azimuth);
  if (entry.view.is_set()) aim_by_spin(camera, entry, spin);
  place(camera, entry);
  if (camera.projection == Projection::kAllSky) camera.rows = std::max(1, camera.columns / 2);
  const auto [sine, cosine] = sine_and_cosine(*entry.roll);
  camera.right = cosine * camera.right + sine * camera.up;
  camera.up = cross(camera.towards, camera.right);
  return camera;
}

}  // namespace

std::vector<Camera> cameras_from(const McrxOptions& settings, double fitting_field,
                                 std::optional<Vec3> spin) {
  constexpr double kGoldenAngle = 137.50776405003785;
  const Option<int64_t>& even = settings.cameras.number;
  const auto& entries = settings.cameras.list;
  const size_t count = even.is_set() ? *even : entries.size();
  std::vector<Camera> cameras;
  for (size_t i = 0; i < count; ++i) {
    Camera camera{.name = fmt::format("camera{}", i)};
    camera.field = settings.field.value_or(fitting_field);
    camera.rows = camera.columns = static_cast<int>(*settings.pixels);
    if (even.is_set()) {
      const auto number = static_cast<double>(i);
      aim(camera, std::acos(1 - (2 * number + 1) / static_cast<double>(count)) / units::kDegree,
          kGoldenAngle * number);
    } else {
      camera = listed_camera(camera, entries[i], spin);
    }
    if (std::ranges::find(cameras, camera.name, &Camera::name) != cameras.end()) {
      entries[i].fail(fmt::format("two cameras are named '{}'", camera.name));
    }
    cameras.push_back(camera);
  }
  return cameras;
}

std::vector<size_t> chosen_cameras(const McrxOptions& settings, size_t count) {
  std::vector<size_t> numbers(count);
  std::iota(numbers.begin(), numbers.end(), 0);
  if (!settings.only_cameras.is_set()) return numbers;
  for (const auto& item : settings.only_cameras) {
    if (static_cast<size_t>(*item) >= count)
      item.fail(fmt::format("there are {} cameras, counted from 0", count));
  }
  const std::vector<int64_t> only = settings.only_cameras.values();
  std::erase_if(numbers,
                [&](size_t i) { return std::ranges::count(only, static_cast<int64_t>(i)) == 0; });
  return numbers;
}

double fitting_field(const Stars& stars, const Octree& tree) {
  constexpr double kShareOfStars = 0.97;
  std::vector<float> reach(stars.size());
  for (size_t i = 0; i < reach.size(); ++i)
    reach[i] = static_cast<float>(norm(stars.position[i])) + stars.radius[i];
  double width = norm(tree.bounds.size()) + 2 * norm(tree.bounds.centre());
  if (!reach.empty()) {
    const auto holding = [&](double share) {
      const auto last =
          reach.begin() + static_cast<ptrdiff_t>(share * static_cast<double>(reach.size()));
      std::nth_element(reach.begin(), last, reach.end());
      return *last;
    };
    // No galaxy reaches this many times as far as its inner half, so such stars have escaped.
    constexpr float kEscaped = 30;
    const bool is_galaxy = reach.size() > 100;
    const float furthest = kEscaped * holding(0.5);
    if (is_galaxy && furthest > 0 && holding(kShareOfStars) > furthest)
      std::erase_if(reach, [&](float one) { return one > furthest; });
    const float radius = holding(kShareOfStars);
    // A few stars are a test scene, in which the dust around them is the picture.
    width = is_galaxy && radius > 0 ? 2.0 * radius : std::max(width, 2.1 * radius);
  }
  const double digit = std::pow(10, std::floor(std::log10(width)) - 1);
  return std::ceil(width / digit) * digit;
}

}  // namespace sunrise
