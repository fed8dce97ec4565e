// Column densities along many rays at once.
//   column[kind] = sum over the cells crossed of  density[kind] length
// The density is constant within a cell, so the sum is exact but for rounding. A column has no
// wavelength: the optical depth at any is the sum over kinds of opacity times column.
#pragma once

#include <cmath>
#include <span>

#include <vector>
#include "libsunrise/core/limits.h"
#include "libsunrise/grid/cell_table.h"

namespace sunrise {

using KindValues = std::array<float, limits::kDustKinds>;

// A ray that goes on until it leaves the box, has gone its reach, or has gathered its limit.
struct Probe {
  Vec3 origin, direction;  // kpc; a unit vector
  float reach = INFINITY;  // kpc
  // Of the sum over kinds of `weight` times column. With one kind, of the column itself.
  float limit = INFINITY;
  const KindValues* weight = nullptr;

  KindValues column{};   // in the table's column unit
  bool stopped = false;  // at the limit; if `weight` is given, the next two are then set
  uint32_t leaf = 0;
  double distance = 0;  // kpc
};

// A vector of rays goes at a time, in single precision. In a tree of more than 2^20 places a side,
// a ray that comes to a cell far smaller than its way so far is set anew in double precision.
void march(const CellTable& cells, std::span<Probe> probes);

// One probe's way through one cell.
struct Crossing {
  uint32_t leaf, flight;  // `flight` counts the probes
  uint32_t columns;       // where its columns before the cell begin, one for each kind
  float length;           // in the table's length unit
};

// Also appends every cell that the probes cross, in an order that depends on them alone, and for
// each probe in that of its way. The cell in which one stops counts whole. Since single lengths
// must be precise, rays are set anew from 2^16 places on.
void march(const CellTable& cells, std::span<Probe> probes, std::vector<Crossing>& crossings,
           std::vector<float>& columns);

}  // namespace sunrise
