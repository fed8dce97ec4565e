#include "libsunrise/model/camera.h"

namespace sunrise {

Sighting Camera::sight_from_nearby(Vec3 point) const {
  const Vec3 offset = point - position();
  const double range = norm(offset);
  if (range == 0) return {towards, 0, 0, std::nullopt};
  const double depth = -dot(offset, towards);
  Sighting seen{(-1 / range) * offset, range, distance * distance / (range * range), std::nullopt};
  if (projection == Projection::kAllSky) {
    constexpr double kBelowOne = 1 - 0x1p-40;  // keeps the poles and the seam in the frame
    const double longitude = std::atan2(dot(offset, right), depth);
    seen.image = {0.5 * columns * (1 + kBelowOne * longitude / units::kPi),
                  0.5 * rows * (1 + kBelowOne * dot(offset, up) / range)};
  } else if (depth > 0) {
    const double scale = columns / field * distance / depth;
    seen.image = {dot(offset, right) * scale + 0.5 * columns, dot(offset, up) * scale + 0.5 * rows};
  }
  return seen;
}

double Camera::pixel_area(size_t pixel) const {
  const double side = field / columns;
  if (projection == Projection::kDistant) return side * side;
  if (projection == Projection::kAllSky) {
    return 4 * units::kPi * distance * distance / static_cast<double>(pixels());
  }
  // The solid angle of the rectangle from the axis to (x, y) on a plane at unit distance.
  const auto corner = [](double x, double y) {
    return std::atan(x * y / std::sqrt(1 + x * x + y * y));
  };
  const double step = side / distance;
  const size_t column = pixel % columns, row = pixel / columns;
  const double x = (static_cast<double>(column) - 0.5 * columns) * step;
  const double y = (static_cast<double>(row) - 0.5 * rows) * step;
  const double solid_angle =
      corner(x + step, y + step) - corner(x, y + step) - corner(x + step, y) + corner(x, y);
  return solid_angle * distance * distance;
}

}  // namespace sunrise
