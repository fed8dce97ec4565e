#include "libsunrise/formats/products/transfer_reader.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <numeric>

#include "libsunrise/core/replicas.h"
#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/formats/products/kinematic_arrays.h"
#include "libsunrise/io/hdf5/checked_arrays.h"
#include "libsunrise/model/wavelength_grid.h"

namespace sunrise {

namespace {

BandPlanes read_bands(const Hdf5Reader& file, const TransferAxes& axes) {
  constexpr Range kAny{-1e300, 1e300};
  BandPlanes bands{file.read_texts("band"), {}, {}};
  file.shape("band_redshift", {});
  bands.redshift = file.read<double>("band_redshift")[0];
  const size_t count = bands.filter.size(), lines = axes.line_name.size();
  const Matrix<double> continuum =
      read_matrix<double>(file, "band_weight", count, axes.wavelength.size(), kAny);
  bands.weight = continuum.columns_from(0, continuum.columns + lines);
  if (lines == 0) return bands;
  const Matrix<double> of_lines = read_matrix<double>(file, "band_line_weight", count, lines, kAny);
  for (size_t band = 0; band < count; ++band)
    std::ranges::copy(of_lines.row(band), &bands.weight(band, continuum.columns));
  if (!file.has("imaged_line_number")) return bands;
  const auto numbers = read_column<int64_t>(file, "imaged_line_number", kAnySize,
                                            {0, static_cast<double>(lines - 1)});
  bands.lines.assign(numbers.begin(), numbers.end());
  return bands;
}

RadialProfile read_profile(const Hdf5Reader& file, const std::string& group,
                           const TransferAxes& axes) {
  if (!axes.has_profiles || !file.has(group + "enclosed_share")) return {};
  const auto read = [&](const char* name, size_t columns) {
    return columns > 0 ? read_matrix<float>(file, group + name, Rings::kRadii, columns)
                       : Matrix<float>{};
  };
  const size_t count = axes.wavelength.size(), lines = axes.line_name.size();
  const std::string reradiated = group + "enclosed_reradiated_share";
  return {read("enclosed_share", count), read("enclosed_share_error", count),
          read("enclosed_line_share", lines), read("enclosed_line_share_error", lines),
          file.has(reradiated) ? read_column<float>(file, reradiated, Rings::kRadii)
                               : std::vector<float>{}};
}

std::vector<StokesSpectra> read_stokes(const Hdf5Reader& file, const std::string& group,
                                       const TransferAxes& axes) {
  constexpr Range kSigned{-1e300, 1e300};
  const auto read = [&](const std::string& name, size_t size, Range range) {
    return size == 0 ? std::vector<double>{} : read_column<double>(file, group + name, size, range);
  };
  const size_t count = axes.wavelength.size(), lines = axes.line_name.size();
  std::vector<StokesSpectra> both;
  for (size_t s = 0; s < kStokes && axes.has_polarisation; ++s) {
    const std::string letter = kStokesNames[s];
    both.push_back(
        {.sed = read("sed_" + letter, count, kSigned),
         .sed_error = read("sed_" + letter + "_error", count, {}),
         .line_luminosity = read("line_luminosity_" + letter, lines, kSigned),
         .line_luminosity_error = read("line_luminosity_" + letter + "_error", lines, {})});
  }
  return both;
}

}  // namespace

TransferReader::TransferReader(const std::filesystem::path& path)
    : file_(path),
      provenance_(read_provenance(file_, Format::kTransfer)),
      axes_{read_wavelengths(file_, "wavelength")},
      cameras_(read_cameras(file_)) {
  if (file_.has("full_wavelength"))
    axes_.full_wavelength = read_wavelengths(file_, "full_wavelength");
  if (file_.has("sample_wavelength")) {
    const std::vector<double> samples = file_.read<double>("sample_wavelength");
    for (size_t i = 0; i < samples.size(); i += kReplicas)
      axes_.sampled_wavelength.push_back(samples[i]);
  }
  axes_.has_components = file_.has("component");
  axes_.has_profiles = file_.has("radius");
  axes_.has_polarisation = !cameras_.empty() && file_.has(camera_group(cameras_[0]) + "/sed_q");
  if (file_.has("line")) {
    axes_.line_name = file_.read_texts("line");
    axes_.line_wavelength = read_column<double>(file_, "line_wavelength", axes_.line_name.size());
  }
  if (!cameras_.empty())
    axes_.kinematics = read_kinematic_axes(file_, camera_group(cameras_[0]) + "/", axes_.line_name);
  if (file_.has("ifu_wavelength")) {
    axes_.ifu.wavelength = read_column<double>(file_, "ifu_wavelength", kAnySize, {1e-9, 1e9});
    if (axes_.ifu.wavelength.empty() || axes_.ifu.wavelength.size() % IfuAxes::kBlock != 0 ||
        !(axes_.ifu.log_step() > 0))
      file_.fail("ifu_wavelength", "must rise, in whole blocks of 8 channels");
    if (file_.has_attribute("ifu_wavelength", "instrument"))
      axes_.ifu.instrument = file_.text_attribute("ifu_wavelength", "instrument");
  }
  if (!file_.has("images")) return;
  axes_.images = file_.has("band") ? ImageKind::kBands : ImageKind::kNone;
  if (axes_.images == ImageKind::kBands) axes_.bands = read_bands(file_, axes_);
}

std::vector<double> TransferReader::optional_list(const std::string& array, size_t size) const {
  return file_.has(array) ? read_column<double>(file_, array, size) : std::vector<double>{};
}

CameraSpectra TransferReader::spectra(const Camera& camera) const {
  const std::string group = camera_group(camera) + "/";
  const size_t count = axes_.wavelength.size(), lines = axes_.line_name.size();
  const auto required = [&](const char* name, size_t size) {
    return size == 0 ? std::vector<double>{} : read_column<double>(file_, group + name, size);
  };
  const auto single = [&](const char* name) {
    return file_.has(group + name) ? file_.read<double>(group + name) : std::vector<double>{};
  };
  const auto by_component = [&](const char* name) {
    return axes_.has_components ? read_matrix<double>(file_, group + name, kComponents, count)
                                : Matrix<double>{};
  };
  return {
      .sed = required("sed", count),
      .sed_error = required("sed_error", count),
      .sed_dust_free = required("sed_dust_free", count),
      .sed_dust_emission = optional_list(group + "sed_dust_emission", count),
      .full_sed_dust_free = required("full_spectrum/sed_dust_free", axes_.full_wavelength.size()),
      .line_luminosity = required("line_luminosity", lines),
      .line_luminosity_error = required("line_luminosity_error", lines),
      .line_luminosity_dust_free = required("line_luminosity_dust_free", lines),
      .reradiated_luminosity = single("reradiated_luminosity"),
      .reradiated_luminosity_error = single("reradiated_luminosity_error"),
      .line_correlation =
          file_.has(group + "line_correlation")
              ? read_column<double>(file_, group + "line_correlation", lines, kAnySign)
              : std::vector<double>{},
      .sed_by_component = by_component("sed_by_component"),
      .sed_by_component_error = by_component("sed_by_component_error"),
      .profile = read_profile(file_, group, axes_),
      .stokes = read_stokes(file_, group, axes_)};
}

std::optional<double> TransferReader::figure(const std::string& name) const {
  if (file_.has_attribute("/", name)) return file_.number_attribute("/", name);
  if (!file_.has(name)) return std::nullopt;
  file_.shape(name, {});
  return file_.read<double>(name)[0];
}

TemplateLight TransferReader::template_light() const {
  const std::vector<double> spectrum = infrared_template();
  if (spectrum.empty()) return {};
  const std::vector<double> response =
      file_.has("infrared_response")
          ? read_column<double>(file_, "infrared_response", spectrum.size(), kAnySign)
          : spectrum;
  return {spectrum, response, absorbed_luminosity(),
          figure("absorbed_luminosity_error").value_or(0)};
}

std::vector<double> TransferReader::map(const Camera& camera, const std::string& name) const {
  const std::string array = camera_group(camera) + "/maps/" + name;
  return file_.has(array) ? read_matrix<double>(file_, array, camera.rows, camera.columns).values
                          : std::vector<double>{};
}

std::vector<KinematicArray> TransferReader::kinematics(const Camera& camera) const {
  std::vector<KinematicArray> arrays = kinematic_arrays(axes_.kinematics, camera);
  for (KinematicArray& array : arrays) {
    const std::string path = camera_group(camera) + "/" + array.name;
    Shape shape;
    for (const auto& [name, size] : array.axes) shape.push_back(size);
    file_.shape(path, shape);
    array.values = file_.read<double>(path);
  }
  return arrays;
}

double TransferReader::absorbed_luminosity() const {
  if (const std::optional<double> watts = figure("absorbed_luminosity")) return *watts;
  if (is_economy() && file_.has("cells/absorbed")) {
    const std::vector<double> cells = file_.read<double>("cells/absorbed");
    return std::accumulate(cells.begin(), cells.end(), 0.0);
  }
  const std::vector<double> spectrum = optional_list("absorbed", axes_.wavelength.size());
  return spectrum.empty() ? 0 : integral(axes_.wavelength, spectrum);
}

std::vector<double> TransferReader::infrared_template() const {
  return optional_list("infrared_template",
                       (is_economy() ? axes_.full_wavelength : axes_.wavelength).size());
}

std::vector<double> TransferReader::reradiated_map(const Camera& camera) const {
  if (!file_.has("infrared_template")) return {};
  return read_matrix<double>(file_, camera_group(camera) + "/maps/reradiated_luminosity",
                             camera.rows, camera.columns)
      .values;
}

bool TransferReader::has_cube(const Camera& camera, CubeKind kind) const {
  return file_.has(cube_path(camera, kind));
}

std::vector<TilePlace> TransferReader::tiles(const Camera& camera, CubeKind kind) const {
  const auto rows = static_cast<size_t>(camera.rows), columns = static_cast<size_t>(camera.columns);
  Shape shape = file_.chunk_shape(cube_path(camera, kind));
  if (shape.size() != 3) shape = {1, columns};
  std::vector<TilePlace> places;
  for (size_t row = 0; row < rows; row += shape[0]) {
    for (size_t column = 0; column < columns; column += shape[1]) {
      places.push_back(
          {row, column, std::min(shape[0], rows - row), std::min(shape[1], columns - column)});
    }
  }
  return places;
}

std::vector<double> TransferReader::read_tile(const Camera& camera, CubeKind kind,
                                              const TilePlace& tile) const {
  const std::string array = cube_path(camera, kind);
  const size_t planes = spectral_axis(axes_, kind).size;
  if (planes == 0) return {};
  file_.shape(array,
              {static_cast<size_t>(camera.rows), static_cast<size_t>(camera.columns), planes});
  const Block block{{tile.row, tile.column, 0}, {tile.rows, tile.columns, planes}};
  const Shape chunk = file_.chunk_shape(array);
  if (!chunk.empty() && chunk[2] >= planes) {
    const Shape corner{tile.row / chunk[0] * chunk[0], tile.column / chunk[1] * chunk[1], 0};
    const bool is_within = tile.row + tile.rows <= corner[0] + chunk[0] &&
                           tile.column + tile.columns <= corner[1] + chunk[1];
    if (is_within && !file_.has_chunk(array, corner)) return {};
  }
  const size_t count = tile.rows * tile.columns * planes;
  if (file_.holds_doubles(array)) {
    std::vector<double> values(count);
    file_.read<double>(array, block, values);
    return values;
  }
  std::vector<float> values(count);  // HDF5's own conversion is slow
  file_.read<float>(array, block, values);
  return {values.begin(), values.end()};
}

bool TransferReader::has_float_tiles(const Camera& camera, CubeKind kind) const {
  const std::string array = cube_path(camera, kind);
  if (!file_.has_plain_float_chunks(array)) return false;
  constexpr size_t kMostValues = 1 << 18;
  const Shape chunk = file_.chunk_shape(array);
  return chunk.size() == 3 && chunk[2] == spectral_axis(axes_, kind).size &&
         chunk[0] * chunk[1] * chunk[2] <= kMostValues;
}

void TransferReader::read_float_tiles(const Camera& camera, CubeKind kind,
                                      const std::function<void(const FloatTiles&)>& take) const {
  const std::string array = cube_path(camera, kind);
  file_.shape(array, {static_cast<size_t>(camera.rows), static_cast<size_t>(camera.columns),
                      spectral_axis(axes_, kind).size});
  const Shape chunk = file_.chunk_shape(array);
  constexpr size_t kStripValues = 1 << 16;  // a strip stays in the processor's cache
  const size_t each = chunk[0] * chunk[1] * chunk[2],
               most = std::max<size_t>(1, kStripValues / each);
  const std::vector<TilePlace> places = tiles(camera, kind);
  std::vector<FloatTiles> strips(
      2 * std::min(tbb::this_task_arena::max_concurrency(), 8),
      {{}, chunk[0], chunk[1], chunk[2], std::vector<float>(most * each)});
  size_t next = 0, dealt = 0;
  const auto read = [&](tbb::flow_control& flow) {
    FloatTiles& strip = strips[dealt++ % strips.size()];
    strip.places.clear();
    for (; next < places.size() && strip.places.size() < most; ++next) {
      const TilePlace& place = places[next];
      if (!strip.places.empty() && place.row != strip.places[0].row) break;
      if (file_.copy_chunk(array, {place.row, place.column, 0},
                           std::span(strip.values).subspan(strip.places.size() * each, each)))
        strip.places.push_back(place);
    }
    if (strip.places.empty()) flow.stop();
    return &strip;
  };
  const auto pass_on = [&](FloatTiles* strip) { return take(*strip), strip; };
  // Strips end in order, so none is filled again while it is in use.
  tbb::parallel_pipeline(
      strips.size(),
      tbb::make_filter<void, FloatTiles*>(tbb::filter_mode::serial_in_order, read) &
          tbb::make_filter<FloatTiles*, FloatTiles*>(tbb::filter_mode::parallel, pass_on) &
          tbb::make_filter<FloatTiles*, void>(tbb::filter_mode::serial_in_order,
                                              [](FloatTiles*) {}));
}

}  // namespace sunrise
