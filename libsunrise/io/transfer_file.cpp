#include "libsunrise/io/transfer_file.h"

#include <algorithm>
#include <utility>

#include "libsunrise/io/camera_group.h"

namespace sunrise {
namespace {

constexpr const char* kSpectrumUnits = "W / um";

// A chunk is a tile of pixels with their whole spectra. At this size it is gathered in the
// processor's cache and follows a galaxy's outline, yet the calls to write it cost little.
constexpr size_t kChunkBytes = size_t{128} * 1024;

Shape chunk_shape(const Camera& camera, size_t planes) {
  size_t side = 1;
  while (4 * side * side * planes * sizeof(float) <= 2 * kChunkBytes) side *= 2;
  return {std::min(side, static_cast<size_t>(camera.rows)),
          std::min(side, static_cast<size_t>(camera.columns)), planes};
}

bool holds_lines(CubeKind kind) {
  return kind == CubeKind::kLines || kind == CubeKind::kLinesDustFree;
}

Axis spectral_axis(const TransferAxes& axes, CubeKind kind) {
  if (holds_lines(kind)) return {"line", axes.line_name.size()};
  if (kind == CubeKind::kFullDustFree) return {"full_wavelength", axes.full_wavelength.size()};
  return {"wavelength", axes.wavelength.size()};
}

// Copies the tile that begins at `start` into `chunk`, unless all of it is dark.
bool gather_tile(const Camera& camera, const CubeView& cube, const Shape& start, const Shape& shape,
                 std::span<float> chunk) {
  const auto columns = static_cast<size_t>(camera.columns);
  const size_t height = std::min(shape[0], static_cast<size_t>(camera.rows) - start[0]);
  const size_t width = std::min(shape[1], columns - start[1]);
  const size_t planes = shape[2];
  size_t filled = 0;
  for (size_t y = 0; y < height; ++y) {
    for (size_t x = 0; x < width; ++x) {
      const size_t pixel = (start[0] + y) * columns + start[1] + x;
      if (!cube.lit.empty() && cube.lit[pixel] == 0) continue;
      const size_t place = (y * shape[1] + x) * planes;
      std::fill_n(chunk.data() + filled, place - filled, 0.0F);
      std::copy_n(cube.values + pixel * cube.stride, planes, chunk.data() + place);
      filled = place + planes;
    }
  }
  if (filled == 0) return false;
  std::fill_n(chunk.data() + filled, chunk.size() - filled, 0.0F);
  return true;
}

template <class T>
void write_unless_empty(Hdf5Writer& file, const std::string& array, const std::vector<T>& values,
                        const std::string& axis, const std::string& units) {
  if (!values.empty()) file.write(array, values, {{{axis, values.size()}}, units});
}

void write_by_order(Hdf5Writer& file, const std::string& array, const Matrix<double>& spectra) {
  if (spectra.empty()) return;
  file.write(array, spectra.values,
             {{{"order", spectra.rows}, {"wavelength", spectra.columns}}, kSpectrumUnits});
}

}  // namespace

std::string cube_path(const Camera& camera, CubeKind kind, int order) {
  const std::string group = camera_group(camera);
  switch (kind) {
    case CubeKind::kError:
      return group + "/cube_error";
    case CubeKind::kDustFree:
      return group + "/cube_dust_free";
    case CubeKind::kOrder:
      return group + "/cube_order_" + std::to_string(order);
    case CubeKind::kFullDustFree:
      return group + "/full_spectrum/cube_dust_free";
    case CubeKind::kLines:
      return group + "/line_cube";
    case CubeKind::kLinesDustFree:
      return group + "/line_cube_dust_free";
    default:
      return group + "/cube";
  }
}

TransferWriter::TransferWriter(const std::filesystem::path& path, TransferAxes axes,
                               const std::vector<Camera>& cameras)
    : file_(path), axes_(std::move(axes)) {
  write_unless_empty(file_, "wavelength", axes_.wavelength, "wavelength", "um");
  write_unless_empty(file_, "full_wavelength", axes_.full_wavelength, "full_wavelength", "um");
  if (!axes_.line_name.empty()) file_.write_texts("line", axes_.line_name, "line");
  write_unless_empty(file_, "line_wavelength", axes_.line_wavelength, "line", "um");
  for (const Camera& camera : cameras) write_camera(file_, camera);
}

void TransferWriter::write_spectra(const Camera& camera, const CameraSpectra& spectra) {
  const std::string group = camera_group(camera) + "/";
  for (const auto& [name, values] : {std::pair{"sed", &spectra.sed},
                                     {"sed_error", &spectra.sed_error},
                                     {"sed_dust_free", &spectra.sed_dust_free},
                                     {"sed_dust_emission", &spectra.sed_dust_emission}}) {
    write_unless_empty(file_, group + name, *values, "wavelength", kSpectrumUnits);
  }
  write_by_order(file_, group + "sed_by_order", spectra.sed_by_order);
  write_by_order(file_, group + "sed_by_order_error", spectra.sed_by_order_error);
  write_unless_empty(file_, group + "full_spectrum/sed_dust_free", spectra.full_sed_dust_free,
                     "full_wavelength", kSpectrumUnits);
  for (const auto& [name, values] :
       {std::pair{"line_luminosity", &spectra.line_luminosity},
        {"line_luminosity_error", &spectra.line_luminosity_error},
        {"line_luminosity_dust_free", &spectra.line_luminosity_dust_free}}) {
    write_unless_empty(file_, group + name, *values, "line", "W");
  }
}

void TransferWriter::write_cube(const Camera& camera, CubeKind kind, const CubeView& cube,
                                int order) {
  const Axis planes = spectral_axis(axes_, kind);
  if (planes.size == 0) return;
  ArrayLayout layout{image_axes(camera), holds_lines(kind) ? "W / (m2 sr)" : "W / (m2 um sr)"};
  layout.axes.push_back(planes);
  const std::string array = cube_path(camera, kind, order);
  const Shape shape = chunk_shape(camera, planes.size);
  file_.create_chunked<float>(array, layout, shape);

  std::vector<float> chunk(shape[0] * shape[1] * shape[2]);
  for (Shape start{0, 0, 0}; start[0] < layout.axes[0].size; start[0] += shape[0]) {
    for (start[1] = 0; start[1] < layout.axes[1].size; start[1] += shape[1]) {
      if (gather_tile(camera, cube, start, shape, chunk)) {
        file_.write_chunk<float>(array, start, chunk);
      }
    }
  }
}

void TransferWriter::write_map(const Camera& camera, const CameraMap& map) {
  file_.write(camera_group(camera) + "/maps/" + object_name(map.name), map.values,
              {image_axes(camera), map.units});
}

void TransferWriter::write_budget(const EnergyBudget& budget) {
  write_unless_empty(file_, "emitted", budget.emitted, "wavelength", kSpectrumUnits);
  write_unless_empty(file_, "absorbed", budget.absorbed, "wavelength", kSpectrumUnits);
  write_unless_empty(file_, "cells/absorbed", budget.cell_absorbed, "leaf", "W");
}

void TransferWriter::write_mean_intensity(const MeanIntensity& intensity) {
  if (intensity.values.empty()) return;
  write_unless_empty(file_, "cells/band", intensity.wavelength, "band", "um");
  write_unless_empty(file_, "cells/band_edge", intensity.edges, "band_edge", "um");
  file_.write(
      "cells/mean_intensity", intensity.values.values,
      {{{"leaf", intensity.values.rows}, {"band", intensity.values.columns}}, "W / (m2 um sr)"});
}

void TransferWriter::write_cell_values(std::string_view name, std::span<const float> values,
                                       std::string_view units) {
  if (values.empty()) return;
  file_.write("cells/" + std::string(name), values,
              {{{"leaf", values.size()}}, std::string(units)});
}

void TransferWriter::write_figure(std::string_view name, double value) {
  file_.set_number("/", name, value);
}

void TransferWriter::commit(const Provenance& provenance) {
  write_provenance(file_, Format::kTransfer, provenance);
  file_.commit();
}

}  // namespace sunrise
