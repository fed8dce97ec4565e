// Dust is smooth in wavelength and stars are not. So a band is traced at a few nodes, each with the
// dust's optics at one place in the band, and each template has a weight on each node.
//   sum over channels of  weight L f(kappa)  =  sum over nodes of  L_node f(kappa_node)
// Up to four nodes are Gauss's quadrature in the opacity kappa, for the light of all the emitters
// together, and exact for polynomials f of degree 2 n - 1. More nodes are the means of ranges of
// channels. A band gets the fewest that dim a sample of the emitters as its channels do.
#pragma once

#include "libsunrise/dust/optics.h"
#include "libsunrise/grid/cell_table.h"
#include "libsunrise/model/band_planes.h"
#include "libsunrise/transfer/scene/emitters.h"

namespace sunrise {

struct BandNodes {
  Matrix<double> luminosity;    // row of the emitters' luminosity, node; they add up to the planes
  std::vector<Optics> optics;   // by kind, at the nodes; none for an image without dust
  std::vector<uint32_t> plane;  // by node
  size_t scattering = 0;  // the first nodes; in the others, under 0.1% of what is stopped scatters
  // By plane:
  std::vector<double> residual;  // the relative error that the nodes leave in the direct light
  std::vector<double> passed;    // about what share of its light reaches the camera directly

  size_t size() const { return plane.size(); }
  size_t planes() const { return residual.size(); }
};

// Plane, channel. The lines' channels come after the first `continuum`.
Matrix<double> plane_weights(const BandPlanes& bands, size_t continuum);

// The channels are the first columns of the emitters' luminosity, and those of the optics.
BandNodes choose_nodes(const Matrix<double>& weights, const Emitters& emitters,
                       const std::vector<Optics>& optics, const CellTable& cells, Vec3 towards,
                       double tolerance);

// One node for each plane. The channels begin at `first_column` of the emitters' luminosity.
BandNodes nodes_without_dust(const Matrix<double>& weights, const Emitters& emitters,
                             size_t first_column);

}  // namespace sunrise
