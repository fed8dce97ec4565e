#include "libsunrise/stages/mcrx/checkpoint.h"

#include <algorithm>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/products/provenance.h"

namespace sunrise {
namespace {

template <class T>
void write_flat(Hdf5Writer& file, const std::string& name, std::span<T> values) {
  if (!values.empty())
    file.write<std::remove_const_t<T>>(name, values, {{{name + "_index", values.size()}}, ""});
}

template <class T>
void read_flat(const Hdf5Reader& file, const std::string& name, std::span<T> values) {
  if (!values.empty()) file.read(name, {{0}, file.shape(name, {values.size()})}, values);
}

void write_tally(Hdf5Writer& file, const std::string& prefix, const CameraTally& tally) {
  file.set_integer("/", prefix + "slots_taken", static_cast<int64_t>(tally.slots_taken));
  CameraTally::for_each_array(tally, [&](const std::string& name, auto values) {
    write_flat(file, prefix + name, values);
  });
}

void read_tally(const Hdf5Reader& file, const std::string& prefix, CameraTally& tally) {
  tally.passes = static_cast<size_t>(file.number_attribute("/", "passes"));
  tally.slots_taken = std::min(
      tally.slots.size(), static_cast<size_t>(file.number_attribute("/", prefix + "slots_taken")));
  CameraTally::for_each_array(
      tally, [&](const std::string& name, auto values) { read_flat(file, prefix + name, values); });
  const auto is_outside = [&](size_t slot) { return slot >= tally.slots.size(); };
  if (std::ranges::any_of(tally.slots, is_outside))
    file.fail(prefix + "slots", "damaged; remove the checkpoint");
}

std::string stokes_prefix(size_t parameter) { return fmt::format("{}_", kStokesNames[parameter]); }

std::string gathered_name(size_t camera) { return fmt::format("camera-{}-gathered.h5", camera); }

}  // namespace

Checkpoint::Checkpoint(const std::filesystem::path& output, uint64_t digest)
    : folder_(output.empty() ? "" : output.string() + ".checkpoint"),
      digest_(fmt::format("{:016x}", digest)) {}

Checkpoint Checkpoint::without_dust() const {
  Checkpoint other = *this;
  other.camera_suffix_ = "-dust-free";
  return other;
}

std::string Checkpoint::name_of(const CameraTally& tally) const {
  return fmt::format("camera-{}{}.h5", tally.view.number, camera_suffix_);
}

Hdf5Writer Checkpoint::begin(const std::string& name, size_t passes) const {
  std::filesystem::create_directory(folder_);
  Hdf5Writer file(folder_ / name);
  write_provenance(file, Format::kCheckpoint, {});
  file.set_text("/", "run_id", digest_);
  file.set_integer("/", "passes", static_cast<int64_t>(passes));
  return file;
}

std::optional<Hdf5Reader> Checkpoint::open(const std::string& name) const {
  if (folder_.empty() || !std::filesystem::exists(folder_ / name)) return std::nullopt;
  try {
    const Hdf5Reader file(folder_ / name);
    read_provenance(file, Format::kCheckpoint);
    if (file.text_attribute("/", "run_id") == digest_) return file;
  } catch (const Error&) {
    // A machine that lost power may leave a damaged one. Its work is simply done again.
  }
  return std::nullopt;
}

void Checkpoint::save(const CameraTally& tally, size_t goal) const {
  Hdf5Writer file = begin(name_of(tally), tally.passes);
  file.set_integer("/", "goal", static_cast<int64_t>(goal));
  write_tally(file, "", tally);
  for (size_t s = 0; s < tally.stokes.size(); ++s)
    write_tally(file, stokes_prefix(s), tally.stokes[s]);
  file.commit();
}

bool Checkpoint::restore(CameraTally& tally, size_t& goal) const {
  const std::optional<Hdf5Reader> file = open(name_of(tally));
  if (!file) return false;
  goal = static_cast<size_t>(file->number_attribute("/", "goal"));
  read_tally(*file, "", tally);
  for (size_t s = 0; s < tally.stokes.size(); ++s)
    read_tally(*file, stokes_prefix(s), tally.stokes[s]);
  return true;
}

void Checkpoint::save(const Absorption& absorption) const {
  Hdf5Writer file = begin("absorption.h5", absorption.passes);
  write_flat(file, "spectrum", std::span(absorption.spectrum));
  write_flat(file, "cells", std::span(absorption.cells));
  write_flat(file, "replicas", std::span(absorption.replicas.values));
  file.set_integer("/", "goal", static_cast<int64_t>(absorption.goal));
  file.commit();
}

bool Checkpoint::restore(Absorption& absorption) const {
  const std::optional<Hdf5Reader> file = open("absorption.h5");
  if (!file) return false;
  absorption.passes = static_cast<size_t>(file->number_attribute("/", "passes"));
  read_flat(*file, "spectrum", std::span(absorption.spectrum));
  read_flat(*file, "cells", std::span(absorption.cells));
  read_flat(*file, "replicas", std::span(absorption.replicas.values));
  absorption.goal = static_cast<size_t>(file->number_attribute("/", "goal"));
  return true;
}

void Checkpoint::save(const HeatingState& heating) const {
  Hdf5Writer file = begin("heating.h5", heating.round.batches_done);
  write_flat(file, "figures", std::span<const double>(heating.figures));
  HeatingState::for_each_array(heating, [&](const std::string& name, auto& values) {
    write_flat(file, name, std::span(values));
  });
  file.commit();
}

bool Checkpoint::restore(DustHeater& heater) const {
  const std::optional<Hdf5Reader> file = open("heating.h5");
  if (!file) return false;
  HeatingState::Figures figures{};
  read_flat(*file, "figures", std::span<double>(figures));
  heater.start_over(figures[HeatingState::kRays],
                    static_cast<int>(figures[HeatingState::kRoundsDone]));
  HeatingState& state = heater.state;
  state.figures = figures;
  if (heater.is_finished()) state.round = {};
  state.round.batches_done = static_cast<size_t>(file->number_attribute("/", "passes"));
  HeatingState::for_each_array(state, [&](const std::string& name, auto& values) {
    read_flat(*file, name, std::span(values));
  });
  return true;
}

void Checkpoint::save(size_t camera, double rays, const ScatteredLight& light) const {
  Hdf5Writer file = begin(gathered_name(camera), light.passes);
  file.set_integer("/", "goal", static_cast<int64_t>(rays));
  file.set_integer("/", "leaves", static_cast<int64_t>(light.sums.rows));
  write_flat(file, "scattered", std::span(light.sums.values));
  write_flat(file, "replicas", std::span(light.replicas.values));
  write_flat(file, "stokes", std::span(light.stokes_sums.values));
  write_flat(file, "stokes_replicas", std::span(light.stokes_replicas.values));
  file.commit();
}

std::optional<double> Checkpoint::gathered_rays(size_t camera) const {
  const std::optional<Hdf5Reader> file = open(gathered_name(camera));
  return file ? std::optional(file->number_attribute("/", "goal")) : std::nullopt;
}

bool Checkpoint::restore(size_t camera, double rays, ScatteredLight& light) const {
  const std::optional<Hdf5Reader> file = open(gathered_name(camera));
  if (!file || file->number_attribute("/", "goal") != rays) return false;
  // With less memory to spare, the grid has other cells.
  if (file->number_attribute("/", "leaves") != static_cast<double>(light.sums.rows)) return false;
  light.passes = static_cast<size_t>(file->number_attribute("/", "passes"));
  read_flat(*file, "scattered", std::span(light.sums.values));
  read_flat(*file, "replicas", std::span(light.replicas.values));
  read_flat(*file, "stokes", std::span(light.stokes_sums.values));
  read_flat(*file, "stokes_replicas", std::span(light.stokes_replicas.values));
  return true;
}

void Checkpoint::require_room() const {
  std::error_code ignored;
  if (std::filesystem::exists(folder_, ignored) && !std::filesystem::is_directory(folder_, ignored))
    throw Error("{}: is a file, and checkpoints need a folder of this name", folder_.string());
}

// Whatever else a user has put in the folder stays, and so does the folder then.
void Checkpoint::remove() const {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder_, ignored)) {
    const std::string name = entry.path().filename().string();
    const size_t start = name.starts_with('.') ? 1 : 0;
    if (name.find("camera-") == start || name.find("absorption.h5") == start ||
        name.find("heating.h5") == start)
      std::filesystem::remove(entry, ignored);
  }
  if (std::filesystem::is_directory(folder_, ignored)) std::filesystem::remove(folder_, ignored);
}

}  // namespace sunrise
