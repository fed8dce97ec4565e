#include "libsunrise/transfer/gather/band_nodes.h"

#include <tbb/parallel_for.h>

#include <numeric>

#include "libsunrise/core/random.h"
#include "libsunrise/core/sums.h"
#include "libsunrise/grid/march.h"

namespace sunrise {
namespace {

using Column = std::vector<double>;

// Emitters with the dust in their way. They come in turn from three sets: drawn by their light and
// seen from the camera; the same in any direction, as light goes that then scatters; and drawn all
// alike, so that faint ones count too.
enum TrialSet : size_t { kSeen, kScattering, kAlike, kSets };
struct Trial {
  size_t emitter;
  double rarity;
  Column column;  // by kind; Msun/kpc2
};

std::vector<Trial> draw_trials(const Matrix<double>& by_plane, const Emitters& emitters,
                               const CellTable& cells, Vec3 towards) {
  constexpr size_t kTrials = 1024;
  Column worth(by_plane.rows), cumulative(emitters.size());
  for (size_t plane = 0; plane < by_plane.columns; ++plane) {
    const Column light = by_plane.columns_from(plane, 1).values;
    const double total = std::reduce(light.begin(), light.end());
    for (size_t row = 0; row < worth.size() && total > 0; ++row) worth[row] += light[row] / total;
  }
  const auto worth_of = [&](size_t emitter) {
    double sum = 0;
    for (const auto& [row, share] : emitters.terms(emitter)) sum += share * worth[row];
    return sum;
  };
  tbb::parallel_for(size_t{0}, cumulative.size(), [&](size_t i) { cumulative[i] = worth_of(i); });
  std::partial_sum(cumulative.begin(), cumulative.end(), cumulative.begin());
  if (cumulative.empty() || !(cumulative.back() > 0)) return {};

  std::vector<Trial> trials;
  std::vector<Probe> probes;
  Random random;
  for (size_t i = 0; i < kSets * kTrials; ++i) {
    const double u = (static_cast<double>(i) + 0.5) / (kSets * kTrials);
    const size_t emitter = i % kSets == kAlike
                               ? static_cast<size_t>(u * static_cast<double>(emitters.size()))
                               : pick_term(cumulative, u, 0);
    std::array<double, 5> point{};
    for (double& u : point) u = random.uniform();
    const Launch launch = emitters.launch(emitter, point);
    trials.push_back(
        {emitter, i % kSets == kAlike ? 1 : cumulative.back() / worth_of(emitter) / kTrials, {}});
    probes.push_back({launch.position, i % kSets == kScattering ? launch.direction : towards});
  }
  march(cells, probes);
  for (size_t i = 0; i < trials.size(); ++i) {
    for (size_t kind = 0; kind < cells.kinds(); ++kind)
      trials[i].column.push_back(probes[i].column[kind] * cells.column_unit());
  }
  return trials;
}

// The zeros of the polynomial of degree n that is orthogonal under `measure`, by Stieltjes's
// recurrence, and bisection between the zeros of each degree before. None if there is no such.
Column gauss_nodes(const Column& x, const Column& measure, size_t n) {
  Column a, b, zeros;
  const auto polynomial = [&](double at) {
    double before = 0, now = 1;
    for (size_t k = 0; k < a.size(); ++k)
      before = std::exchange(now, (at - a[k]) * now - b[k] * before);
    return now;
  };
  for (double last_norm = 1; a.size() < n;) {
    double norm = 0, moment = 0;
    for (size_t c = 0; c < x.size(); ++c) {
      const double term = measure[c] * std::pow(polynomial(x[c]), 2);
      norm += term, moment += term * x[c];
    }
    if (!(norm > 1e-8 * last_norm)) return {};
    a.push_back(moment / norm), b.push_back(norm / std::exchange(last_norm, norm));
    zeros.push_back(1.01);
    double previous = -0.01;
    for (double& zero : zeros) {
      double lower = std::exchange(previous, zero);
      const bool rises = polynomial(zero) > 0;
      for (int step = 0; step < 50; ++step) {
        const double middle = (lower + zero) / 2;
        ((polynomial(middle) > 0) == rises ? zero : lower) = middle;
      }
    }
  }
  return zeros;
}

// One plane at some number of nodes.
struct Quadrature {
  Matrix<double> luminosity;  // row, node
  std::vector<Optics> optics;
  double residual = 0, passed = 1;
  double fault = INFINITY;  // the residual, or that of single emitters on the same scale
};

class Band {
 public:
  Band(std::span<const double> weights, const Emitters& emitters, const std::vector<Optics>& optics,
       const std::vector<Trial>& trials)
      : emitters_(emitters), optics_(optics), trials_(trials) {
    const Matrix<double>& luminosity = emitters.luminosity();
    for (size_t c = 0; c < weights.size(); ++c) {
      if (weights[c] == 0) continue;
      double total = 0;
      for (size_t row = 0; row < luminosity.rows; ++row) total += luminosity(row, c);
      if (total > 0) channels_.push_back(c), measure_.push_back(std::abs(weights[c]) * total);
    }
    const double whole = std::reduce(measure_.begin(), measure_.end());
    for (double& value : measure_) value /= whole;
    light_ = Matrix<double>(luminosity.rows, channels_.size());
    for (size_t row = 0; row < light_.rows; ++row) {
      for (size_t i = 0; i < channels_.size(); ++i)
        light_(row, i) = weights[channels_[i]] * luminosity(row, channels_[i]);
    }
    bare_ = dimmed(light_, [](size_t, size_t) { return 0.0; });
    exact_ =
        dimmed(light_, [&](size_t kind, size_t i) { return optics[kind].opacity[channels_[i]]; });
  }

  Quadrature best(double tolerance) const {
    Quadrature best;
    if (channels_.empty()) return best;
    const auto consider = [&](const Matrix<double>& basis) {
      if (basis.empty() || best.fault <= tolerance) return;
      if (Quadrature next = with_basis(basis); next.fault < best.fault) best = std::move(next);
    };
    const Column opacity = scaled_opacity();
    for (const size_t n : {1, 2, 3, 4}) consider(gauss_basis(opacity, n));
    // What gets through thick dust is the clearest part of the band, so its ranges are the
    // narrowest.
    Column root = opacity;
    for (double& value : root) value = std::sqrt(value);
    for (const size_t n : {6, 8, 12, 16}) consider(range_basis(root, n));
    // Several kinds of dust need not rise and fall together.
    Column order;
    for (size_t i = 0; i < opacity.size(); ++i)
      order.push_back((static_cast<double>(i) + 0.5) / static_cast<double>(opacity.size()));
    for (const size_t n : {32, 64}) consider(range_basis(order, n));

    return best;
  }

 private:
  // By trial. `light` has a row for each template.
  template <class Opacity>
  Column dimmed(const Matrix<double>& light, Opacity opacity) const {
    Column seen;
    for (const Trial& trial : trials_) {
      double sum = 0;
      for (size_t i = 0; i < light.columns; ++i) {
        double own = 0, depth = 0;
        for (const auto& [row, share] : emitters_.terms(trial.emitter))
          own += share * light(row, i);
        for (size_t kind = 0; kind < optics_.size(); ++kind)
          depth += opacity(kind, i) * trial.column[kind];
        sum += own * std::exp(static_cast<float>(-depth));
      }
      seen.push_back(std::max(0.0, sum) * trial.rarity);
    }
    return seen;
  }

  // By channel, from 0 to 1: the opacity of the mixture that the trials met.
  Column scaled_opacity() const {
    Column x(channels_.size());
    for (size_t kind = 0; kind < optics_.size(); ++kind) {
      double amount = 0;
      for (const Trial& trial : trials_) amount += trial.column[kind];
      for (size_t i = 0; i < x.size(); ++i) x[i] += amount * optics_[kind].opacity[channels_[i]];
    }
    const auto [least, most] = std::ranges::minmax(x);
    for (double& value : x) value = most > least ? (value - least) / (most - least) : 0;
    return x;
  }

  // Node, channel: Lagrange's polynomials.
  Matrix<double> gauss_basis(const Column& x, size_t n) const {
    const Column nodes = gauss_nodes(x, measure_, n);
    Matrix<double> basis(nodes.size(), x.size(), 1);
    for (size_t j = 0; j < nodes.size(); ++j) {
      for (size_t other = 0; other < nodes.size(); ++other) {
        for (size_t i = 0; other != j && i < x.size(); ++i)
          basis(j, i) *= (x[i] - nodes[other]) / (nodes[j] - nodes[other]);
      }
    }
    return basis;
  }

  // Each channel goes to one of n equal ranges of x.
  static Matrix<double> range_basis(const Column& x, size_t n) {
    Matrix<double> basis;
    for (size_t range = 0; range < n; ++range) {
      Column row;
      for (const double value : x)
        row.push_back(
            std::min(n - 1, static_cast<size_t>(value * static_cast<double>(n))) == range ? 1 : 0);
      if (sum_of(row) > 0) basis.add_row(row);
    }
    return basis;
  }

  // The mean of value(channel) under a node's weights, within the range that the band has.
  template <class Value>
  double mean(const Column& weight, Value value) const {
    double sum = 0, whole = 0, least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < weight.size(); ++i) {
      const double here = value(channels_[i]);
      sum += weight[i] * here, whole += weight[i];
      least = std::min(least, here), most = std::max(most, here);
    }
    return std::clamp(whole > 0 ? sum / whole : 0, least, most);
  }

  void add_node(std::span<const double> basis, const Optics& dust, Optics& nodes) const {
    Column weight = measure_;
    const auto reweigh = [&](auto factor) {
      for (size_t i = 0; i < weight.size(); ++i) weight[i] *= factor(i);
    };
    reweigh([&](size_t i) { return basis[i]; });
    nodes.opacity.push_back(mean(weight, [&](size_t c) { return dust.opacity[c]; }));
    reweigh([&](size_t i) { return dust.opacity[channels_[i]]; });
    nodes.albedo.push_back(mean(weight, [&](size_t c) { return dust.albedo[c]; }));
    reweigh([&](size_t i) { return dust.albedo[channels_[i]]; });
    nodes.asymmetry.push_back(mean(weight, [&](size_t c) { return dust.asymmetry[c]; }));
    for (const auto table : {&Optics::phase, &Optics::polarisation}) {
      Column row;
      for (size_t i = 0; i < (dust.*table).columns; ++i)
        row.push_back(mean(weight, [&](size_t c) { return (dust.*table)(c, i); }));
      if (!row.empty()) (nodes.*table).add_row(row);
    }
  }

  Quadrature with_basis(const Matrix<double>& basis) const {
    Quadrature found{Matrix<double>(light_.rows, basis.rows), std::vector<Optics>(optics_.size())};
    for (size_t row = 0; row < light_.rows; ++row) {
      // No weight may be negative, since the light of the others could be the one that is stopped.
      const std::span<double> weights = found.luminosity.row(row);
      double whole = 0, kept = 0;
      for (size_t j = 0; j < basis.rows; ++j) {
        const std::span<const double> light = light_.row(row);
        const double weight =
            std::inner_product(light.begin(), light.end(), basis.row(j).begin(), 0.0);
        whole += weight, kept += weights[j] = std::max(0.0, weight);
      }
      for (double& weight : weights) weight *= whole > 0 ? whole / kept : 0;
    }
    for (size_t kind = 0; kind < optics_.size(); ++kind) {
      for (size_t j = 0; j < basis.rows; ++j)
        add_node(basis.row(j), optics_[kind], found.optics[kind]);
    }
    judge(dimmed(found.luminosity,
                 [&](size_t kind, size_t j) { return found.optics[kind].opacity[j]; }),
          found);
    return found;
  }

  // Bare stars hide the error of reddened ones in the sum, so each also counts by itself, unless it
  // is all but black. One node ignores the opacity's slope altogether, and is held to the worst.
  void judge(const Column& seen, Quadrature& found) const {
    constexpr double kBlack = 1e-3, kLeeway = 10;
    const double emitted = sum_of(light_.values);
    // Fainter emitters do not show, such as cold dust in the optical.
    const double least = emitted * std::min(1e-6, 0.1 / static_cast<double>(emitters_.size()));
    double alone = 0;
    for (size_t set = 0; set < kSets; ++set) {
      double error = 0, whole = 0, squares = 0, count = 0;
      for (size_t i = set; i < seen.size(); i += kSets) {
        if (!(bare_[i] > least * trials_[i].rarity)) continue;
        const double off = std::abs(seen[i] - exact_[i]),
                     relative = off / (exact_[i] + kBlack * bare_[i]);
        error += off, whole += exact_[i], squares += relative * relative, ++count;
        if (found.luminosity.columns == 1) alone = std::max(alone, relative);
      }
      if (count > 0 && set != kScattering) alone = std::max(alone, std::sqrt(squares / count));
      if (whole > 0 && set != kAlike) found.residual = std::max(found.residual, error / whole);
      if (set == kSeen && emitted > 0) found.passed = whole / emitted;
    }
    found.fault = std::max(found.residual, alone / kLeeway);
  }

  const Emitters& emitters_;
  const std::vector<Optics>& optics_;
  const std::vector<Trial>& trials_;
  std::vector<size_t> channels_;  // those that count
  Column measure_;                // their shares of the band's light
  Matrix<double> light_;          // row, channel that counts
  Column bare_, exact_;           // by trial
};

bool scatters(const std::vector<Optics>& optics, size_t node) {
  return std::ranges::any_of(optics, [&](const Optics& dust) { return dust.albedo[node] >= 1e-3; });
}

}  // namespace

Matrix<double> plane_weights(const BandPlanes& bands, size_t continuum) {
  Matrix<double> weights = bands.weight;
  for (const size_t line : bands.lines) {
    Column alone(weights.columns);
    alone[continuum + line] = 1;
    weights.add_row(alone);
  }
  return weights;
}

BandNodes nodes_without_dust(const Matrix<double>& weights, const Emitters& emitters,
                             size_t first_column) {
  const Matrix<double>& luminosity = emitters.luminosity();
  BandNodes nodes{Matrix<double>(luminosity.rows, weights.rows),
                  {},
                  std::vector<uint32_t>(weights.rows),
                  0,
                  Column(weights.rows),
                  Column(weights.rows, 1)};
  std::iota(nodes.plane.begin(), nodes.plane.end(), 0);
  tbb::parallel_for(size_t{0}, luminosity.rows, [&](size_t row) {
    for (size_t plane = 0; plane < weights.rows; ++plane) {
      const std::span<const double> weight = weights.row(plane);
      nodes.luminosity(row, plane) = std::max(
          0.0,
          std::inner_product(weight.begin(), weight.end(), &luminosity(row, first_column), 0.0));
    }
  });
  return nodes;
}

BandNodes choose_nodes(const Matrix<double>& weights, const Emitters& emitters,
                       const std::vector<Optics>& optics, const CellTable& cells, Vec3 towards,
                       double tolerance) {
  const std::vector<Trial> trials =
      draw_trials(nodes_without_dust(weights, emitters, 0).luminosity, emitters, cells, towards);
  std::vector<Quadrature> planes(weights.rows);
  tbb::parallel_for(size_t{0}, planes.size(), [&](size_t plane) {
    planes[plane] = Band(weights.row(plane), emitters, optics, trials).best(tolerance);
  });

  BandNodes nodes;
  size_t count = 0;
  for (const Quadrature& plane : planes) {
    count += plane.luminosity.columns;
    nodes.residual.push_back(plane.residual), nodes.passed.push_back(plane.passed);
  }
  nodes.luminosity = Matrix<double>(emitters.luminosity().rows, count);
  for (const Optics& dust : optics) nodes.optics.push_back({.phase_cosine = dust.phase_cosine});
  const auto append = [&](uint32_t plane, size_t j) {
    for (size_t row = 0; row < nodes.luminosity.rows; ++row)
      nodes.luminosity(row, nodes.size()) = planes[plane].luminosity(row, j);
    nodes.plane.push_back(plane);
    for (size_t kind = 0; kind < optics.size(); ++kind) {
      const Optics& from = planes[plane].optics[kind];
      Optics& to = nodes.optics[kind];
      to.opacity.push_back(from.opacity[j]), to.albedo.push_back(from.albedo[j]);
      to.asymmetry.push_back(from.asymmetry[j]);
      if (!from.phase.empty()) to.phase.add_row(from.phase.row(j));
      if (!from.polarisation.empty()) to.polarisation.add_row(from.polarisation.row(j));
    }
  };
  for (const bool wanted : {true, false}) {
    for (uint32_t plane = 0; plane < planes.size(); ++plane) {
      for (size_t j = 0; j < planes[plane].luminosity.columns; ++j) {
        if (scatters(planes[plane].optics, j) == wanted) append(plane, j);
      }
    }
    if (wanted) nodes.scattering = cells.is_empty() ? 0 : nodes.size();
  }
  return nodes;
}

}  // namespace sunrise
