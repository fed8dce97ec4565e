// What the stages made, as the usual files: on disk, or in memory for Python to read.
#include "libsunrise/formats/products/grid_file.h"
#include "libsunrise/formats/products/images_file.h"
#include "libsunrise/formats/products/particles_file.h"
#include "libsunrise/formats/products/transfer_file.h"
#include "tools/python/bindings.h"

namespace sunrise::python {
namespace {

void write(const ParticlesProduct& product, Hdf5Writer file) {
  write_particles(std::move(file), product.values, product.provenance);
}

void write(const GridProduct& product, Hdf5Writer file) {
  write_grid(std::move(file), product.values, product.provenance);
}

void write(const TransferProduct& product, Hdf5Writer file) {
  TransferWriter writer(std::move(file));
  product.values.hand_to(writer);
  writer.commit(product.provenance, product.run_id);
}

void write(const ImagesProduct& product, Hdf5Writer file) {
  ImagesWriter writer(std::move(file), product.values.observation);
  for (const CameraImages& images : product.values.cameras) writer.write(images);
  writer.commit(product.provenance);
}

void write_fits(const ImagesProduct& product, const nb::bytes& path) {
  const std::string name = from_bytes(path);
  const nb::gil_scoped_release release;
  const auto lock = lock_files();
  ImagesFitsWriter writer(name, product.values.observation, product.provenance);
  for (size_t i = 0; i < product.values.cameras.size(); ++i) {
    writer.write(product.values.cameras[i]);
    if (i < product.cubes.size())
      writer.write_cube(product.cubes[i].first, product.cubes[i].second);
  }
  writer.commit();
}

template <class Kind>
nb::class_<Kind, Product> bind_product(nb::module_& module, const char* name) {
  const auto to_disk = [](const Kind& product, const nb::bytes& path) {
    const std::string destination = from_bytes(path);
    const nb::gil_scoped_release release;
    const auto lock = lock_files();
    write(product, Hdf5Writer(destination));
  };
  const auto to_memory = [](const Kind& product) {
    auto image = std::make_unique<FileImage>();
    {
      const nb::gil_scoped_release release;
      const auto lock = lock_files();
      write(product, Hdf5Writer(*image));
    }
    const std::span<const std::byte> bytes = image->bytes;
    const nb::capsule owner(image.release(),
                            [](void* held) noexcept { delete static_cast<FileImage*>(held); });
    return to_array(reinterpret_cast<const uint8_t*>(bytes.data()), {bytes.size()}, owner);
  };
  return nb::class_<Kind, Product>(module, name).def("write", to_disk).def("file_image", to_memory);
}

// Under the names of the images file. A survey has no time to go through one for each galaxy.
nb::dict measurements_of(const CameraImages& images) {
  nb::dict found;
  const auto add = [&](const char* name, const auto& values) {
    if (!values.empty()) found[name] = to_array(values);
  };
  add("magnitude", images.magnitude), add("magnitude_error", images.magnitude_error);
  add("magnitude_dust_free", images.magnitude_dust_free), add("attenuation", images.attenuation);
  add("absolute_magnitude", images.absolute_magnitude), add("line_flux", images.line_flux);
  add("magnitude_by_component", images.magnitude_by_component);
  add("aperture_magnitude", images.aperture_magnitude);
  add("aperture_magnitude_error", images.aperture_magnitude_error);
  add("half_light_radius", images.half_light_radius);
  add("sed", images.sed), add("sed_dust_free", images.sed_dust_free);
  for (size_t s = 0; s < images.stokes.size(); ++s) {
    const std::string name = std::string(kStokesNames[s]) + "_over_i";
    add(name.c_str(), images.stokes[s].over_i);
    add(("sed_" + std::string(kStokesNames[s])).c_str(), images.stokes[s].sed);
    add((name + "_error").c_str(), images.stokes[s].over_i_error);
  }
  for (const KinematicArray& array : images.kinematics) {
    if (array.quantity == KinematicArray::Quantity::kProfile) add(array.name.c_str(), array.values);
  }
  found["uv_slope"] = images.ultraviolet_slope;
  found["infrared_luminosity"] = images.infrared_luminosity;
  found["balmer_decrement"] = images.balmer_decrement;
  found["inclination"] = images.camera.inclination(), found["azimuth"] = images.camera.azimuth();
  found["field"] = images.camera.field;
  return found;
}

nb::dict measurements(const ImagesProduct& product) {
  const Observation& observation = product.values.observation;
  nb::dict found, cameras;
  for (const CameraImages& images : product.values.cameras)
    cameras[to_text(images.camera.name)] = measurements_of(images);
  found["cameras"] = cameras;
  found["filters"] = to_texts(observation.filters), found["line"] = to_texts(observation.lines);
  found["component"] = observation.has_components
                           ? to_texts({kComponentNames.begin(), kComponentNames.end()})
                           : nb::list();
  found["pivot_wavelength"] = to_array(observation.pivot);
  found["wavelength"] = to_array(observation.wavelength);
  found["line_wavelength"] = to_array(observation.line_wavelength);
  found["velocity"] = to_array(observation.kinematics.velocity);
  found["kinematic_line"] = to_texts(observation.kinematics.lines);
  found["aperture"] = to_array(observation.apertures);
  found["redshift"] = observation.redshift, found["luminosity_distance"] = observation.distance;
  found["dust_mass"] = observation.dust_mass;
  found["time"] = product.provenance.facts.time;
  found["centre"] = to_triple(product.provenance.facts.centre);
  return found;
}

// Of the spectra, by camera. None in the economy mode, whose wavelengths are not broadband's.
nb::dict errors_of(const TransferProduct& product) {
  nb::dict found;
  if (product.values.is_economy()) return found;
  for (const auto& [name, camera] : product.values.by_camera)
    found[to_text(name)] = to_array(camera.spectra.sed_error);
  return found;
}

double most_rays(const TransferProduct& product) {
  double most = 0;
  for (const auto& [name, camera] : product.values.by_camera)
    most = std::max(most, camera.figures.at("rays"));
  return most;
}

nb::dict settings_of(const Product& product) {
  nb::dict found;
  for (const auto& [stage, json] : product.provenance.settings)
    found[to_text(stage)] = to_text(json);
  return found;
}

nb::dict masses_of(nb::pointer_and_handle<ParticlesProduct> product) {
  const Particles& particles = product.p->values;
  nb::dict found;
  found["stars/mass"] = to_array(particles.stars.mass, product.h);
  found["gas/mass"] = to_array(particles.gas.mass, product.h);
  found["gas/metallicity"] = to_array(particles.gas.metallicity, product.h);
  found["gas/sfr"] = to_array(particles.gas.sfr, product.h);
  return found;
}

}  // namespace

void bind_products(nb::module_& module) {
  nb::class_<Product>(module, "Product")
      .def_prop_ro("settings", settings_of)
      .def_prop_ro("lines", [](const Product& self) { return to_texts(self.lines); })
      .def_prop_ro("warnings",
                   [](const Product& self) { return to_texts(self.provenance.warnings); })
      .def_prop_ro("citations",
                   [](const Product& self) { return to_texts(self.provenance.citations); });
  bind_product<ParticlesProduct>(module, "Particles").def("masses", masses_of);
  bind_product<GridProduct>(module, "Grid");
  bind_product<TransferProduct>(module, "Transfer")
      .def("errors", errors_of)
      .def_prop_ro("rays", most_rays);
  bind_product<ImagesProduct>(module, "Images")
      .def("write_fits", write_fits)
      .def("measurements", measurements);
}

}  // namespace sunrise::python
