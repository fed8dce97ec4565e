#include "libsunrise/snapshot/snapshot.h"

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/snapshot/part_files.h"

namespace sunrise {
namespace {

Dialect dialect_from(const SfrhistOptions& settings) {
  Dialect dialect;
  settings.fields.for_each([&](std::string_view key, const Option<std::string>& name) {
    if (name.is_set())
      dialect.names[static_cast<Field>(std::ranges::find(kFieldNames, key) - kFieldNames.begin())] =
          *name;
  });
  for (const std::string& block : settings.blocks.values())
    dialect.blocks.push_back(lower_case(block));
  dialect.has_metal_columns = settings.metallicity_columns.is_set();
  return dialect;
}

}  // namespace

Snapshot::Snapshot(const std::filesystem::path& name, const SfrhistOptions& settings,
                   Report& report)
    : settings_(settings),
      dialect_(dialect_from(settings)),
      files_(part_files(name, dialect_)),
      header_(open_part(files_[0], dialect_)->header()),
      first_header_(header_) {
  report.warnings.insert(report.warnings.end(), header_.notes.begin(), header_.notes.end());
  if (files_.size() != header_.files) {
    report.warnings.push_back(
        fmt::format("the header counts {} files, but {} is not named like one of them; it was read "
                    "alone, as a cutout",
                    header_.files, files_[0].filename().string()));
  }
  settle_clock(report);
  settle_units(report);
  settle_cosmology(report);
  if (!std::isfinite(time())) {
    throw Error(
        "{}: Time: {:g} is no finite time in these units; set sfrhist.time or sfrhist.units",
        files_[0].string(), header_.time);
  }
  settle_metal_columns(report);
}

double Snapshot::time() const { return age_of(0); }

double Snapshot::hubble() const { return cosmological_ ? cosmology_.hubble / 100 : header_.h; }

double Snapshot::age_of(double formation_time) const {
  if (cosmological_) return cosmology_.time_between(formation_time, header_.time);
  return (header_.time - formation_time) * units_.length / units_.velocity *
         std::pow(h_, h_power_) / units::kYear;
}

std::unique_ptr<Part> Snapshot::open(size_t file) const {
  std::unique_ptr<Part> part = open_part(files_[file], dialect_);
  if (part->header().files != first_header_.files ||
      (part->header().time != first_header_.time && !header_.is_swift)) {
    throw Error("{}: header: its time or number of files is not that of {}", files_[file].string(),
                files_[0].string());
  }
  return part;
}

// A cutout may keep its parent's counts, but a part of a set that lacks what it counts is damaged.
size_t Snapshot::count_in(const Part& part, size_t file, int type) const {
  const size_t count = part.count(type);
  const std::vector<double>& counts = part.header().counts;
  if (count == 0 && files_.size() > 1 && static_cast<size_t>(type) < counts.size() &&
      counts[type] > 0) {
    throw Error("{}: PartType{}: has no Coordinates, but the header counts {:.0f} particles",
                files_[file].string(), type, counts[type]);
  }
  return count;
}

size_t Snapshot::count(int type) const {
  size_t sum = 0;
  for (size_t file = 0; file < files_.size(); ++file) sum += count_in(*open(file), file, type);
  return sum;
}

std::vector<std::string> Snapshot::array_names(int type) const {
  for (size_t file = 0; file < files_.size(); ++file) {
    std::vector<std::string> names = open(file)->array_names(type);
    if (!names.empty()) return names;
  }
  return {};
}

double Snapshot::buffer_bytes(int type) const {
  double most = 0;
  for (size_t file = 0; file < files_.size(); ++file)
    most = std::max(most, open(file)->buffer_bytes(type));
  return most;
}

void Snapshot::for_each_piece(int type, const std::function<void(const Piece&)>& visit) const {
  constexpr size_t kPieceSize = size_t{1} << 17;
  size_t before = 0;
  for (size_t file = 0; file < files_.size(); ++file) {
    const std::unique_ptr<Part> part = open(file);
    const size_t count = count_in(*part, file, type);
    for (size_t first = 0; first < count; first += kPieceSize) {
      visit({*this, *part, files_[file].string(), type, first, std::min(kPieceSize, count - first),
             before});
    }
    before += count;
  }
}

}  // namespace sunrise
