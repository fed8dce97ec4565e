#include "libsunrise/stages/broadband/band_images.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "libsunrise/core/error.h"
#include "libsunrise/stages/broadband/line_choice.h"
#include "libsunrise/stages/broadband/stored_planes.h"

namespace sunrise {
namespace {

std::vector<double> weights_of(const Passband& band, const Observation& observation) {
  std::vector<double> weights(observation.wavelength.size());
  std::ranges::copy(band.weights, weights.data() + band.first);
  weights.insert(weights.end(), band.line_weights.begin(), band.line_weights.end());
  for (double& weight : weights) weight *= observation.to_megajansky();
  return weights;
}

// By what it does to a spectrum, whatever its name.
std::optional<size_t> stored_plane(const BandPlanes& stored, const Telescope& telescope,
                                   size_t band) {
  const std::vector<double> wanted =
      weights_of(telescope.bands[band].passband, telescope.observation);
  const auto agree = [](double a, double b) { return std::abs(a - b) <= 1e-6 * std::abs(a); };
  for (size_t plane = 0; plane < stored.weight.rows; ++plane) {
    if (std::ranges::equal(wanted, stored.weight.row(plane), agree)) return plane;
  }
  return std::nullopt;
}

class BandImages : public PlaneSource {
 public:
  BandImages(const ResultSource& transfer, const Telescope& telescope, const Camera& camera,
             std::span<const double> passed)
      : transfer_(transfer), camera_(camera) {
    const BandPlanes& stored = transfer.axes().bands;
    const Observation& observation = telescope.observation;
    std::vector<Wanted> bands;
    for (size_t band = 0; band < telescope.bands.size(); ++band)
      bands.push_back({stored_plane(stored, telescope, band).value()});
    for (const Layer layer : kLayers) {
      if (layer == Layer::kImage ||
          (layer != Layer::kLine && transfer.has_cube(camera, stack(layer).kind)))
        stack(layer).wanted = bands;
    }
    for (size_t image = 0; image < observation.line_images(); ++image) {
      const size_t line = observation.line_of_image(image);
      const size_t plane = std::ranges::find(stored.lines, line) - stored.lines.begin();
      stack(Layer::kLine).wanted.push_back({plane, passed[line] * observation.dimming()});
    }
    for (Stack& each : stacks_) {
      if (!each.wanted.empty()) each.bytes = StoredPlanes::plane_bytes(transfer, camera, each.kind);
    }
  }

  size_t count(Layer layer) const override { return stack(layer).wanted.size(); }
  double bytes_to_load(Layer layer) const override { return stack(layer).bytes; }

  void load(std::span<const PlaneNumber> planes) override {
    for (Stack& each : stacks_) each.loaded = {};
    for (Stack& each : stacks_) {
      std::vector<size_t> listed;
      for (const auto& [layer, index] : planes) {
        if (&stack(layer) != &each || index >= each.wanted.size()) continue;
        each.wanted[index].loaded_as = listed.size();
        listed.push_back(each.wanted[index].plane);
      }
      each.loaded = StoredPlanes(transfer_, camera_, each.kind, listed);
    }
  }

  Image take(PlaneNumber number) override {
    const Stack& from = stack(number.layer);
    const Wanted wanted = from.wanted[number.index];
    Image image(camera_.rows, camera_.columns);
    for (size_t pixel = 0; pixel < image.values.size(); ++pixel) {
      const double value = from.loaded(wanted.loaded_as, pixel);
      if (!std::isfinite(value))
        throw Error("cameras/{}/{}: holds a number that is not finite", camera_.name,
                    facts_of(from.kind).name);
      image.values[pixel] = wanted.factor * value;
    }
    return image;
  }

 private:
  struct Wanted {
    size_t plane;  // of the cube
    double factor = 1;
    size_t loaded_as = 0;
  };
  struct Stack {
    CubeKind kind;
    std::vector<Wanted> wanted{};
    double bytes = 0;
    StoredPlanes loaded{};
  };

  Stack& stack(Layer layer) { return stacks_[static_cast<size_t>(layer)]; }
  const Stack& stack(Layer layer) const { return stacks_[static_cast<size_t>(layer)]; }

  const ResultSource& transfer_;
  const Camera& camera_;
  std::array<Stack, kLayers.size()> stacks_{{{CubeKind::kBands},
                                             {CubeKind::kBandsError},
                                             {CubeKind::kBandsDustFree},
                                             {CubeKind::kImagedLines},
                                             {stokes_kind(CubeKind::kBands, 0)},
                                             {stokes_kind(CubeKind::kBandsError, 0)},
                                             {stokes_kind(CubeKind::kBands, 1)},
                                             {stokes_kind(CubeKind::kBandsError, 1)}}};
};

}  // namespace

BandPlanes band_planes(const BroadbandOptions& settings, const ObservingTables& tables,
                       const Spectra& spectra, double snapshot_redshift) {
  Report ignored;  // broadband says it all again
  const Lines& lines = spectra.lines;
  const Telescope telescope = make_telescope(settings, tables, spectra.wavelength, lines.wavelength,
                                             snapshot_redshift, ignored);
  const Observation& observation = telescope.observation;
  BandPlanes planes{observation.filters,
                    {},
                    chosen_lines(settings.line_images.setting(), lines.name, lines.wavelength),
                    observation.redshift};
  for (const Band& band : telescope.bands)
    planes.weight.add_row(weights_of(band.passband, observation));
  return planes;
}

void fit_to_band_images(const TransferAxes& axes, const BroadbandOptions& settings,
                        Telescope& telescope, Report& report) {
  constexpr const char* kRemedy =
      "; rerun mcrx with these settings of broadband or with `images: cube`, or ask for magnitudes "
      "alone with `images: false`";
  const BandPlanes& stored = axes.bands;
  Observation& observation = telescope.observation;
  for (size_t band = 0; band < telescope.bands.size(); ++band) {
    if (stored_plane(stored, telescope, band)) continue;
    const std::string& name = observation.filters[band];
    if (observation.redshift != stored.redshift)
      settings.redshift.fail(fmt::format("is {:g}, but mcrx made its band images at {:g}{}",
                                         observation.redshift, stored.redshift, kRemedy));
    if (std::ranges::count(stored.filter, name) > 0)
      settings.filters.fail(fmt::format(
          "mcrx made its image in '{}' with another curve or `intergalactic`{}", name, kRemedy));
    settings.filters.fail(fmt::format("mcrx made no image in '{}', only in {}{}", name,
                                      fmt::join(stored.filter, ", "), kRemedy));
  }
  if (!observation.imaged_lines) {
    if (stored.lines.size() == observation.lines.size()) return;
    observation.imaged_lines = stored.lines;
    report.warnings.emplace_back("only the lines that mcrx made images of have any");
  }
  for (const size_t line : *observation.imaged_lines) {
    if (std::ranges::count(stored.lines, line) == 0)
      settings.line_images.fail(
          fmt::format("mcrx made no image of '{}'{}", observation.lines[line], kRemedy));
  }
}

std::unique_ptr<PlaneSource> band_images(const ResultSource& transfer, const Telescope& telescope,
                                         const Camera& camera, std::span<const double> passed) {
  return std::make_unique<BandImages>(transfer, telescope, camera, passed);
}

}  // namespace sunrise
