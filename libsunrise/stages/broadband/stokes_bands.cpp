#include "libsunrise/stages/broadband/stokes_bands.h"

#include "libsunrise/core/error.h"
#include "libsunrise/stages/broadband/cube_planes.h"

namespace sunrise {

void measure_stokes_totals(const ResultSource& transfer, const Telescope& telescope,
                           const FullSpectra& total, CameraImages& result) {
  for (size_t s = 0; s < kStokes && telescope.observation.has_polarisation; ++s) {
    CameraImages::Stokes& found = result.stokes.emplace_back();
    CameraLight(transfer, result.camera, s).for_total([&](const FullSpectra& own) {
      found.sed.assign(own.light.begin(), own.light.end());
      for (const Band& band : telescope.bands) {
        const BandLight all = light_in(band.passband, total), part = light_in(band.passband, own);
        const double share = part.light / all.light;
        const bool is_lit = all.light > 0;
        found.over_i.push_back(is_lit ? share : kNoFigure);
        found.over_i_error.push_back(is_lit ? std::hypot(part.error, share * all.error) / all.light
                                            : kNoFigure);
      }
    });
  }
}

void measure_stokes_pixels(const ResultSource& transfer, const Telescope& telescope,
                           std::span<const double> passed, std::vector<float>& cube,
                           CameraImages& result) {
  if (!telescope.observation.has_polarisation) return;
  const double to_megajansky = telescope.observation.to_megajansky();
  const CubePlanes planes(telescope, passed, to_megajansky, true);
  const size_t each = cube.size();
  cube.resize((1 + kStokes) * each);
  for (size_t s = 0; s < kStokes; ++s) {
    std::vector<Image>& images = result.*stack_of(kStokesLayers[s].image);
    std::vector<Image>& errors = result.*stack_of(kStokesLayers[s].error);
    const auto measure = [&](size_t pixel, const FullSpectra& spectra) {
      for (size_t band = 0; band < images.size(); ++band) {
        const BandLight found = light_in(telescope.bands[band].passband, spectra);
        if (!std::isfinite(found.light + found.error))
          throw Error("cameras/{}/cube_{}: pixel {} is not a finite number", result.camera.name,
                      kStokesNames[s], pixel);
        images[band].values[pixel] = to_megajansky * found.light;
        if (!errors.empty()) errors[band].values[pixel] = to_megajansky * found.error;
      }
      if (each > 0) planes.fill(spectra, pixel, std::span(cube).subspan((s + 1) * each, each));
    };
    CameraLight(transfer, result.camera, s).for_each_pixel(measure);
  }
}

}  // namespace sunrise
