// The axes to which Q and U refer. Light along k has an axis e, with Q > 0 along e and U > 0 along
// e + k x e. Turning e by psi towards k x e gives
//   Q' = Q cos 2 psi + U sin 2 psi,   U' = U cos 2 psi - Q sin 2 psi
// A scattering matrix wants e in the scattering plane, and a camera wants it to the north. A frame
// is given by its normal k x e, of any length, since that is the same before and after a
// scattering. None of this depends on wavelength.
#pragma once

#include "libsunrise/core/vec3.h"

namespace sunrise {

struct Rotation {
  float cosine = 1, sine = 0;  // of 2 psi

  // Light that has no frame yet, and so no polarisation, has a normal of length 0.
  static Rotation between(Vec3 from, Vec3 to, Vec3 along) {
    const double x = dot(from, to), y = dot(cross(along, from), to), size = x * x + y * y;
    if (!(size > 0)) return {};
    return {static_cast<float>((x * x - y * y) / size), static_cast<float>(2 * x * y / size)};
  }
};

// The geometry of one scattering, beside its angle.
struct StokesTurn {
  Vec3 normal;
  Rotation rotation;  // into its plane, from that of the scattering before
  float scale = 1;    // multiplies its matrix: see trace/walk.h

  // Straight on or straight back there is no plane, and the last one serves.
  static StokesTurn after(Vec3 last_normal, Vec3 incoming, Vec3 outgoing) {
    const Vec3 normal = cross(incoming, outgoing);
    if (dot(normal, normal) < 1e-20) return {last_normal, {}};
    return {normal, Rotation::between(last_normal, normal, incoming)};
  }

  // Onto the sky of a camera whose y axis is `up`. North is towards that.
  Rotation to_camera(Vec3 outgoing, Vec3 up) const {
    return Rotation::between(normal, cross(outgoing, up), outgoing);
  }
};

// Of a path's last scattering.
struct StokesEnd {
  Rotation before, after;
  float scale = 1;
};

}  // namespace sunrise
