#include "libsunrise/stages/mcrx/reradiation.h"

#include <numeric>

#include "libsunrise/transfer/tally/image_noise.h"

namespace sunrise {

Reradiation::Reradiation(const TransferInputs& inputs, const Emitters& emitters,
                         const Absorption& absorption, size_t rays_in_pass)
    : blobs_(cell_blobs(inputs.medium.tree)), cells_(absorption.cells) {
  const double per_pass = absorption.bolometric / static_cast<double>(rays_in_pass);
  for (double& value : cells_) value *= per_pass / static_cast<double>(absorption.passes);
  for (size_t i = 0; i < emitters.size(); ++i) {
    double watts = 0;
    for (const auto& [row, share] : emitters.terms(i))
      watts += share * emitters.luminosity()(row, inputs.cloud_column());
    if (watts == 0) continue;
    clouds_.push_back(watts);
    blobs_.push_back({emitters[i].position, emitters[i].size});
  }
  whole_.watts = std::accumulate(cells_.begin(), cells_.end(), 0.0) +
                 std::accumulate(clouds_.begin(), clouds_.end(), 0.0);
  if (absorption.replicas.empty() || whole_.watts == 0) return;

  samples_ = Matrix<float>(cells_.size(), kReplicas);
  const PassReplicas replicas(absorption.passes);

  for (size_t leaf = 0; leaf < cells_.size(); ++leaf) {
    const NoiseSamples samples =
        replicas.samples([&](size_t r) { return per_pass * absorption.replicas(r, leaf); });
    for (size_t r = 0; r < kReplicas; ++r) {
      samples_(leaf, r) = static_cast<float>(samples[r] / whole_.watts);
      samples_of_whole_[r] += samples[r];
    }
  }
  whole_.error = standard_error(samples_of_whole_);
}

Matrix<double> Reradiation::map(const Camera& camera, bool with_noise) const {
  return project(camera, blobs_.size(), with_noise ? 1 + kReplicas : 1,
                 [&](size_t i, std::span<double> carried) {
                   carried[0] = i < cells_.size() ? cells_[i] : clouds_[i - cells_.size()];
                   for (size_t r = 1; r < carried.size(); ++r)
                     carried[r] = i < samples_.rows ? whole_.watts * samples_(i, r - 1) : 0;
                   return blobs_[i];
                 });
}

Reradiation::Power Reradiation::seen_by(Camera camera) const {
  if (camera.projection == Projection::kDistant) return whole_;
  camera.projection = Projection::kAllSky;
  camera.rows = camera.columns = 1;
  const Matrix<double> sky = map(camera, true);
  return {sky(0, 0) * camera.pixel_area(0),
          standard_error(sky.row(0).subspan(1)) * camera.pixel_area(0)};
}

double Reradiation::noise_of_map(const Camera& camera) const {
  const Matrix<double> image = map(camera, true);
  std::vector<PixelEstimate> lit;
  for (size_t pixel = 0; pixel < image.rows; ++pixel) {
    if (image(pixel, 0) > 0)
      lit.push_back({image(pixel, 0), std::pow(standard_error(image.row(pixel).subspan(1)), 2)});
  }
  return std::sqrt(relative_variance(std::move(lit)));
}

}  // namespace sunrise
