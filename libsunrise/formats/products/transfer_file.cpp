#include "libsunrise/formats/products/transfer_file.h"

#include <tbb/parallel_pipeline.h>
#include <tbb/task_arena.h>

#include <algorithm>
#include <utility>

#include "libsunrise/core/replicas.h"
#include "libsunrise/formats/products/camera_group.h"
#include "libsunrise/formats/products/kinematic_arrays.h"
#include "libsunrise/model/channels.h"

namespace sunrise {
namespace {

constexpr const char* kSpectrumUnits = "W / um";

// A chunk is a tile of pixels with their whole spectra. At this size it is gathered in the
// processor's cache and follows a galaxy's outline, yet the calls to write it cost little.
constexpr size_t kChunkBytes = size_t{128} * 1024;

Shape chunk_shape(const Camera& camera, size_t planes) {
  size_t side = 1;
  while (side < 16 && 4 * side * side * planes * sizeof(float) <= 2 * kChunkBytes) side *= 2;
  return {std::min(side, static_cast<size_t>(camera.rows)),
          std::min(side, static_cast<size_t>(camera.columns)), planes};
}

template <class T>
struct Tile {
  Shape start;
  std::vector<T> values;
  bool is_lit = false;
};

template <class T>
void gather(const Camera& camera, const CubeView& cube, const Shape& shape, Tile<T>& tile) {
  const auto columns = static_cast<size_t>(camera.columns), rows = static_cast<size_t>(camera.rows);
  const size_t planes = shape[2];
  const auto lit_pixel = [&](size_t i) -> std::optional<size_t> {
    const size_t y = tile.start[0] + i / shape[1], x = tile.start[1] + i % shape[1];
    if (y < rows && x < columns && cube.is_lit(y * columns + x)) return y * columns + x;
    return std::nullopt;
  };
  tile.is_lit = false;
  for (size_t i = 0; i < shape[0] * shape[1] && !tile.is_lit; ++i)
    tile.is_lit = lit_pixel(i).has_value();
  if (!tile.is_lit) return;
  tile.values.resize(shape[0] * shape[1] * planes);
  for (size_t i = 0; i < shape[0] * shape[1]; ++i) {
    const std::span<T> values(tile.values.data() + i * planes, planes);
    if (const std::optional<size_t> pixel = lit_pixel(i); !pixel) {
      std::fill(values.begin(), values.end(), T{0});
    } else if constexpr (std::is_same_v<T, float>) {
      cube.fill(*pixel, values);
    } else {
      std::vector<float> scaled(planes);
      cube.fill(*pixel, scaled);
      for (size_t plane = 0; plane < planes; ++plane) values[plane] = scaled[plane] * cube.unit;
    }
  }
}

void write_bands(Hdf5Writer& file, const TransferAxes& axes) {
  const BandPlanes& bands = axes.bands;
  const Axis band{"band", bands.filter.size()}, wavelength{"wavelength", axes.wavelength.size()},
      line{"line", axes.line_name.size()};
  file.write_texts("band", bands.filter, "band");
  file.write("band_redshift", std::vector{bands.redshift}, {});
  file.write("band_weight", bands.weight.columns_from(0, wavelength.size).values,
             {{band, wavelength}, "MJy m2 um / W"});
  if (line.size > 0)
    file.write("band_line_weight", bands.weight.columns_from(wavelength.size, line.size).values,
               {{band, line}, "MJy m2 / W"});
  if (bands.lines.empty()) return;
  std::vector<std::string> names;
  for (const size_t number : bands.lines) names.push_back(axes.line_name[number]);
  file.write_texts("imaged_line", names, "imaged_line");
  file.write("imaged_line_number", std::vector<int64_t>(bands.lines.begin(), bands.lines.end()),
             {{{"imaged_line", names.size()}}, ""});
}

}  // namespace

Axis spectral_axis(const TransferAxes& axes, CubeKind kind) {
  return {std::string(facts_of(kind).axis), planes_of(kind, axes)};
}

std::string cube_path(const Camera& camera, CubeKind kind, int order) {
  return camera_group(camera) + "/" + facts_of(kind).name +
         (kind == CubeKind::kOrder ? std::to_string(order) : "");
}

void require_own_chunks(const Hdf5Reader& file, const Camera& camera, const TransferAxes& axes) {
  if (axes.images != ImageKind::kNone)
    file.shape(
        cube_path(camera, axes.images == ImageKind::kCube ? CubeKind::kTotal : CubeKind::kBands));
  for (size_t number = 0; number < kCubes.size(); ++number) {
    const auto kind = static_cast<CubeKind>(number);
    const std::string array = cube_path(camera, kind);
    if (file.has(array) &&
        file.chunk_shape(array) != chunk_shape(camera, spectral_axis(axes, kind).size))
      file.fail(array, "has been rechunked");
  }
}

TransferWriter::TransferWriter(const std::filesystem::path& path, TransferAxes axes,
                               const std::vector<Camera>& cameras)
    : file_(path) {
  TransferWriter::begin(std::move(axes), cameras);
}

void TransferWriter::begin(TransferAxes axes, const std::vector<Camera>& cameras) {
  axes_ = std::move(axes);
  write_list("wavelength", axes_.wavelength, "wavelength", "um");
  write_list("full_wavelength", axes_.full_wavelength, "full_wavelength", "um");
  if (!axes_.line_name.empty()) file_.write_texts("line", axes_.line_name, "line");
  write_list("line_wavelength", axes_.line_wavelength, "line", "um");
  if (axes_.has_components)
    file_.write_texts("component", {kComponentNames.begin(), kComponentNames.end()}, "component");
  if (axes_.images != ImageKind::kCube)
    file_.write_texts("images", {axes_.images == ImageKind::kBands ? "bands" : "none"}, "images");
  if (axes_.images == ImageKind::kBands) write_bands(file_, axes_);
  std::vector<double> samples;
  for (const double at : axes_.sampled_wavelength) samples.insert(samples.end(), kReplicas, at);
  write_list("sample_wavelength", samples, "sample", "um");
  std::vector<double> radii(axes_.has_profiles ? Rings::kRadii : 0);
  for (size_t i = 0; i < radii.size(); ++i) radii[i] = Rings::radius(i);
  write_list("radius", radii, "radius", "kpc");
  write_kinematic_axes(file_, axes_.kinematics);
  write_list("ifu_wavelength", axes_.ifu.wavelength, "ifu_wavelength", "um");
  if (!axes_.ifu.instrument.empty())
    file_.set_text("ifu_wavelength", "instrument", axes_.ifu.instrument);
  for (const Camera& camera : cameras) write_camera(file_, camera);
}

void TransferWriter::set_rays(const Camera* camera, double rays) {
  write_rays(camera != nullptr ? camera_group(*camera) : "/", rays);
}

void TransferWriter::set_figure(const Camera* camera, const std::string& name, double value) {
  write_figure(camera != nullptr ? camera_group(*camera) : "/", name, value);
}

double TransferWriter::write_rays(const std::string& group, double rays) {
  const double before = earlier_ ? earlier_->number_attribute(group, "rays") : 0;
  earlier_share_ = before / (before + rays);
  file_.set_number(group, "rays", before + rays);
  return before + rays;
}

template <class T>
void TransferWriter::blend(const std::string& array, std::span<T> values,
                           std::span<const T> earlier) const {
  const bool is_error = array.ends_with("_error");
  for (size_t i = 0; i < values.size(); ++i) {
    const double old = earlier_share_ * earlier[i], fresh = (1 - earlier_share_) * values[i];
    values[i] = static_cast<T>(is_error ? std::hypot(old, fresh) : old + fresh);
  }
}

// Files from before release 1.2 lack these arrays, and readers can do without them.
bool TransferWriter::cannot_blend(const std::string& array) const {
  constexpr std::array kNewer{"/line_cube_error",    "/line_correlation",     "_relative_error",
                              "/cube_noise",         "infrared_response",     "_luminosity_error",
                              "absorbed_luminosity", "/reradiated_luminosity"};
  return earlier_ && !earlier_->has(array) &&
         std::ranges::any_of(kNewer, [&](const char* name) { return array.ends_with(name); });
}

template <class T>
std::vector<T> TransferWriter::write_estimate(const std::string& array, std::vector<T> values,
                                              const ArrayLayout& layout) {
  if (values.empty() || cannot_blend(array)) return {};
  if (earlier_share_ > 0) {
    const std::vector<T> earlier = earlier_->read<T>(array);
    if (earlier.size() != values.size()) earlier_->fail(array, "has another shape than this run's");
    blend<T>(array, values, earlier);
  }
  file_.write(array, values, layout);
  return values;
}

std::vector<double> TransferWriter::write_list(const std::string& array,
                                               const std::vector<double>& values,
                                               const std::string& axis, const std::string& units) {
  return write_estimate(array, values, {{{axis, values.size()}}, units});
}

void TransferWriter::write_spectra(const Camera& camera, const CameraSpectra& spectra) {
  const std::string group = camera_group(camera) + "/";
  for (const auto& [name, values] : {std::pair{"sed", &spectra.sed},
                                     {"sed_error", &spectra.sed_error},
                                     {"sed_dust_free", &spectra.sed_dust_free},
                                     {"sed_dust_emission", &spectra.sed_dust_emission}}) {
    write_list(group + name, *values, "wavelength", kSpectrumUnits);
  }
  for (const auto& [name, axis, table] :
       {std::tuple{"sed_by_order", "order", &spectra.sed_by_order},
        {"sed_by_order_error", "order", &spectra.sed_by_order_error},
        {"sed_by_component", "component", &spectra.sed_by_component},
        {"sed_by_component_error", "component", &spectra.sed_by_component_error}}) {
    write_estimate(group + name, table->values,
                   {{{axis, table->rows}, {"wavelength", table->columns}}, kSpectrumUnits});
  }
  write_list(group + "full_spectrum/sed_dust_free", spectra.full_sed_dust_free, "full_wavelength",
             kSpectrumUnits);
  const std::vector<double> lines =
      write_list(group + "line_luminosity", spectra.line_luminosity, "line", "W");
  write_list(group + "line_luminosity_error", spectra.line_luminosity_error, "line", "W");
  write_list(group + "line_correlation", spectra.line_correlation, "line", "");
  write_list(group + "line_luminosity_dust_free", spectra.line_luminosity_dust_free, "line", "W");
  const std::optional<double> decrement =
      earlier_ ? balmer_decrement(axes_.line_name, lines) : spectra.balmer_decrement;
  if (decrement && std::isfinite(*decrement))
    file_.write(group + "balmer_decrement", std::vector{*decrement}, {});
  write_estimate(group + "reradiated_luminosity", spectra.reradiated_luminosity, {{}, "W"});
  write_estimate(group + "reradiated_luminosity_error", spectra.reradiated_luminosity_error,
                 {{}, "W"});
  write_profile(group, spectra.profile);
  for (size_t s = 0; s < spectra.stokes.size(); ++s)
    write_stokes(group, kStokesNames.at(s), spectra.stokes[s]);
}

void TransferWriter::write_stokes(const std::string& group, const char* letter,
                                  const StokesSpectra& spectra) {
  const std::string sed = group + "sed_" + letter, lines = group + "line_luminosity_" + letter;
  write_list(sed, spectra.sed, "wavelength", kSpectrumUnits);
  write_list(sed + "_error", spectra.sed_error, "wavelength", kSpectrumUnits);
  const ArrayLayout by_order{
      {{"order", spectra.sed_by_order.rows}, {"wavelength", spectra.sed.size()}}, kSpectrumUnits};
  write_estimate(sed + "_by_order", spectra.sed_by_order.values, by_order);
  write_estimate(sed + "_by_order_error", spectra.sed_by_order_error.values, by_order);
  write_list(lines, spectra.line_luminosity, "line", "W");
  write_list(lines + "_error", spectra.line_luminosity_error, "line", "W");
}

// Shares stand by themselves, so an earlier run need not have had them.
void TransferWriter::write_profile(const std::string& group, const RadialProfile& profile) {
  const auto write = [&](const char* name, const std::vector<float>& values,
                         const std::vector<Axis>& axes) {
    if (values.empty()) return;
    if (earlier_ && !earlier_->has(group + name))
      return file_.write(group + name, values, {axes, ""});
    write_estimate(group + name, values, {axes, ""});
  };
  const Axis radius{"radius", Rings::kRadii}, wavelength{"wavelength", profile.continuum.columns},
      line{"line", profile.lines.columns};
  write("enclosed_share", profile.continuum.values, {radius, wavelength});
  write("enclosed_share_error", profile.continuum_error.values, {radius, wavelength});
  write("enclosed_line_share", profile.lines.values, {radius, line});
  write("enclosed_line_share_error", profile.lines_error.values, {radius, line});
  write("enclosed_reradiated_share", profile.reradiated, {radius});
}

// Threads gather the tiles while one of them at a time writes, in a fixed order.
template <class T>
void TransferWriter::write_tiles(const std::string& array, const Camera& camera,
                                 const ArrayLayout& layout, const CubeView& cube) {
  const Shape whole{layout.axes[0].size, layout.axes[1].size, layout.axes[2].size};
  const Shape shape = chunk_shape(camera, whole[2]);
  file_.create_chunked<T>(array, layout, shape);
  if (earlier_ && earlier_->chunk_shape(array) != shape)
    earlier_->fail(array, "has been rechunked");
  const size_t across = (whole[1] + shape[1] - 1) / shape[1];
  const size_t count = across * ((whole[0] + shape[0] - 1) / shape[0]);
  std::vector<Tile<T>> tiles(2 * std::min(tbb::this_task_arena::max_concurrency(), 4));
  size_t next = 0;
  const auto deal = [&](tbb::flow_control& flow) {
    if (next == count) flow.stop();
    return next++;
  };
  const auto fill = [&](size_t number) {
    Tile<T>& tile = tiles[number % tiles.size()];
    tile.start = {number / across * shape[0], number % across * shape[1], 0};
    gather(camera, cube, shape, tile);
    return &tile;
  };
  const auto write = [&](Tile<T>* tile) {
    if (earlier_ && (tile->is_lit || earlier_->has_chunk(array, tile->start))) {
      if (!tile->is_lit) tile->values.assign(shape[0] * shape[1] * shape[2], 0);
      tile->is_lit = true;
      blend<T>(array, tile->values, earlier_->read_chunk<T>(array, tile->start));
    }
    if (tile->is_lit) file_.write_chunk<T>(array, tile->start, tile->values);
  };
  tbb::parallel_pipeline(
      tiles.size(), tbb::make_filter<void, size_t>(tbb::filter_mode::serial_in_order, deal) &
                        tbb::make_filter<size_t, Tile<T>*>(tbb::filter_mode::parallel, fill) &
                        tbb::make_filter<Tile<T>*, void>(tbb::filter_mode::serial_in_order, write));
}

void TransferWriter::write_cube(const Camera& camera, CubeKind kind, const CubeView& cube,
                                int order) {
  const Axis planes = spectral_axis(axes_, kind);
  if (planes.size == 0) return;
  ArrayLayout layout{image_axes(camera), kind == CubeKind::kIfuError     ? ""
                                         : planes.name == "band"         ? "MJy / sr"
                                         : planes.name.ends_with("line") ? "W / (m2 sr)"
                                                                         : "W / (m2 um sr)"};
  layout.axes.push_back(planes);
  const std::string array = cube_path(camera, kind, order);
  if (cannot_blend(array)) return;
  if (cube.unit == 1) return write_tiles<float>(array, camera, layout, cube);
  write_tiles<double>(array, camera, layout, cube);
}

void TransferWriter::write_map(const Camera& camera, const CameraMap& map) {
  write_estimate(camera_group(camera) + "/maps/" + map.name, map.values,
                 {image_axes(camera), map.units});
}

void TransferWriter::write_kinematics(const Camera& camera, const KinematicArray& array) {
  write_kinematic_array(file_, camera_group(camera) + "/", array);
}

void TransferWriter::write_budget(const EnergyBudget& budget) {
  write_list("emitted", budget.emitted, "wavelength", kSpectrumUnits);
  write_list("absorbed", budget.absorbed, "wavelength", kSpectrumUnits);
  write_list("cells/absorbed", budget.cell_absorbed, "leaf", "W");
}

void TransferWriter::write_infrared_template(const std::vector<double>& spectrum) {
  write_list("infrared_template", spectrum,
             axes_.full_wavelength.empty() ? "wavelength" : "full_wavelength", "1 / um");
}

void TransferWriter::write_template_light(const TemplateLight& light) {
  write_infrared_template(light.spectrum);
  write_list("infrared_response", light.response,
             axes_.full_wavelength.empty() ? "wavelength" : "full_wavelength", "1 / um");
  write_estimate("absorbed_luminosity", std::vector{light.watts}, {{}, "W"});
  write_estimate("absorbed_luminosity_error", std::vector{light.error}, {{}, "W"});
}

void TransferWriter::write_mean_intensity(const MeanIntensity& intensity) {
  if (intensity.values.empty()) return;
  write_list("cells/band", intensity.wavelength, "band", "um");
  write_list("cells/band_edge", intensity.edges, "band_edge", "um");
  const ArrayLayout layout{{{"leaf", intensity.values.rows}, {"band", intensity.values.columns}},
                           "W / (m2 um sr)"};
  if (intensity.unit == 1) {
    write_estimate("cells/mean_intensity", intensity.values.values, layout);
    return;
  }
  std::vector<double> values(intensity.values.values.begin(), intensity.values.values.end());
  for (double& value : values) value *= intensity.unit;
  write_estimate("cells/mean_intensity", std::move(values), layout);
}

void TransferWriter::write_temperatures(const Matrix<float>& temperature) {
  ArrayLayout layout{{{"leaf", temperature.rows}}, "K"};
  if (temperature.columns > 1) layout.axes.push_back({"kind", temperature.columns});
  write_estimate("cells/temperature", temperature.values, layout);
}

void TransferWriter::write_figure(const std::string& group, std::string_view name, double value) {
  file_.set_number(group, name, value);
}

void TransferWriter::commit(const Provenance& provenance, const std::string& run_id) {
  write_provenance(file_, Format::kTransfer, provenance, axes_.images == ImageKind::kCube ? 1 : 2);
  file_.set_text("/", "run_id", run_id);
  file_.commit();
}

}  // namespace sunrise
