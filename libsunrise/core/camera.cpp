#include "libsunrise/core/camera.h"

namespace sunrise {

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
