#include "libsunrise/dust/emission/photon_groups.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace sunrise {
namespace {

constexpr size_t kGroups = kPhotonGroups.size();
constexpr double kSoftest = 100;  // micron; where the last group's own field ends

// Of lambda J_lambda against lambda. The optical groups matter most where there is no ultraviolet,
// so theirs is the slope of cool or reddened stars.
constexpr ByGroup kSlopes{1, 1, 0, 0, 3, 3, 2, -1, 0, 2};

struct BlendList {
  std::array<Blend, kGroups*(kGroups + 1) * (kGroups + 2) / 6> all{};
  std::array<std::array<std::array<uint16_t, kGroups>, kGroups>, kGroups> index{};
};

constexpr BlendList kBlends = [] {
  BlendList list;
  uint16_t mixed = kGroups;
  for (uint8_t a = 0; a < kGroups; ++a) {
    for (uint8_t b = a; b < kGroups; ++b) {
      for (uint8_t c = b; c < kGroups; ++c) {
        list.index[a][b][c] = a == c ? a : mixed++;
        list.all[list.index[a][b][c]] = {a, b, c};
      }
    }
  }
  return list;
}();

size_t band_holding(std::span<const double> starts, double wavelength) {
  return std::ranges::upper_bound(starts.subspan(1), wavelength) - starts.begin() - 1;
}

// At u, one of the thirds moves on to a softer group, or the step of power changes.
struct Turn {
  double u;
  uint8_t third, group;
};
constexpr uint8_t kOfPower = 3;

}  // namespace

std::span<const Blend> blends() { return kBlends.all; }

size_t index_of(Blend blend) { return kBlends.index[blend[0]][blend[1]][blend[2]]; }

size_t nearest_blend(size_t blend, std::span<const size_t> others) {
  return std::ranges::min(others, {}, [&](size_t other) {
    int away = 0;
    for (size_t third = 0; third < 3; ++third)
      away += std::abs(kBlends.all[blend][third] - kBlends.all[other][third]);
    return away;
  });
}

double group_intensity(size_t group, double wavelength) {
  const double end = group + 1 < kGroups ? kPhotonGroups[group + 1] : kSoftest;
  const bool is_within = wavelength >= kPhotonGroups[group] && wavelength < end;
  return is_within ? std::pow(wavelength, kSlopes[group] - 1) : 0;
}

ByGroup PhotonSharing::at(double wavelength) const {
  ByGroup shares{};
  if (band_start.empty()) {
    shares[band_holding(kPhotonGroups, wavelength)] = 1;
  } else {
    std::ranges::copy(share.row(band_holding(band_start, wavelength)), shares.begin());
  }
  return shares;
}

BlendedField::BlendedField(std::span<const double> power, double upper) {
  if (power.size() == 1) {
    terms_[count_++] = {0, false, 1 - upper};
    terms_[count_++] = {0, true, upper};
    return;
  }
  // A group this faint beside the harder ones joins them, which saves a term.
  constexpr double kLeastShare = 0.003;
  const double scale = 3 / std::accumulate(power.begin(), power.end(), 0.0);
  // The upper step takes the middle of u, so that it goes with neither hard nor soft blends.
  std::array<Turn, kMostTerms> turns;
  turns[0] = {(1 - upper) / 2, kOfPower, 0}, turns[1] = {(1 + upper) / 2, kOfPower, 0};
  size_t count = 2;
  std::array<size_t, 3> blend{};
  double harder = 0;
  for (size_t group = 0; group < power.size(); harder += scale * power[group++]) {
    if (!(scale * power[group] > kLeastShare * harder)) continue;
    const auto third = static_cast<uint8_t>(harder);
    for (size_t later = harder == 0 ? 0 : third + 1; later < blend.size(); ++later)
      blend[later] = group;
    if (harder == 0) continue;
    const Turn turn{harder - third, third, static_cast<uint8_t>(group)};
    size_t place = count++;
    for (; place > 0 && turns[place - 1].u > turn.u; --place) turns[place] = turns[place - 1];
    turns[place] = turn;
  }
  turns[count++] = {1, kOfPower, 0};

  bool is_upper = false;
  double u = 0;
  for (const Turn& turn : std::span(turns).first(count)) {
    if (turn.u > u)
      terms_[count_++] = {kBlends.index[blend[0]][blend[1]][blend[2]], is_upper, turn.u - u};
    u = turn.u;
    if (turn.third == kOfPower) {
      is_upper = !is_upper;
    } else {
      blend[turn.third] = turn.group;
    }
  }
}

}  // namespace sunrise
