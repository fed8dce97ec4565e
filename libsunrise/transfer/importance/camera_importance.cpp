#include "libsunrise/transfer/importance/camera_importance.h"

#include <algorithm>
#include <numeric>

namespace sunrise {

CameraImportance::CameraImportance(Camera seen_by, size_t its_number, size_t most_patches)
    : camera(std::move(seen_by)), number(its_number) {
  const auto patches_along = [&](int pixels) {
    return static_cast<uint32_t>(((pixels - 1) >> patch_bits_) + 1);
  };
  while (size_t{patches_along(camera.columns)} * patches_along(camera.rows) > most_patches)
    ++patch_bits_;
  patches_across_ = patches_along(camera.columns);
  value.assign(1 + size_t{patches_across_} * patches_along(camera.rows), PerStrategy::all(1));
}

// The flux-weighted relative variance is the sum over pixels of flux / paths. For a given number of
// paths it is least when they go as the root of the flux, so a path's value goes as one over that
// root. The faint outskirts all count as the faintest patch of the main image, so that they are
// sampled as well as it is, without drawing the work to themselves.
void CameraImportance::appraise_patches(const std::vector<PerStrategy>& light, float floor,
                                        float mean_worth) {
  constexpr float kMainImage = 0.9F;  // its share of the light
  constexpr float kLeastValue = 1.0F / 16;
  plays_roulette = floor > 0;
  for (size_t k = 0; k < kStrategies && plays_roulette; ++k) {
    std::vector<float> ranked;
    for (size_t patch = 1; patch < light.size(); ++patch) ranked.push_back(light[patch][k]);
    std::ranges::sort(ranked, std::greater{});
    const double in_frame = std::accumulate(ranked.begin(), ranked.end(), 0.0);
    size_t last = 0;
    for (double sum = ranked[0]; sum < kMainImage * in_frame; sum += ranked[last]) ++last;
    const float faintest = ranked[last];

    double worth = 0;
    for (size_t patch = 0; patch < light.size(); ++patch) {
      const bool is_bright = patch > 0 && light[patch][k] > faintest;
      value[patch][k] =
          is_bright ? std::max(std::sqrt(faintest / light[patch][k]), kLeastValue) : 1;
      worth += value[patch][k] * light[patch][k];
    }
    for (PerStrategy& lanes : value)
      lanes[k] *= mean_worth / std::max(static_cast<float>(worth), floor);
  }
}

}  // namespace sunrise
