#include "libsunrise/snapshot/part_files.h"

#include <set>

#include "libsunrise/core/error.h"
#include "libsunrise/io/hdf5/hdf5.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

namespace fs = std::filesystem;

// BASE.NUMBER.SUFFIX, where the number and the suffix may each be absent.
struct PartName {
  std::string base, suffix;
  bool is_numbered = false;
  double index = 0;

  explicit PartName(fs::path path) {
    const std::string ending = lower_case(path.extension().string());
    if (ending == ".hdf5" || ending == ".h5" || ending == ".hdf")
      suffix = path.extension().string(), path.replace_extension();
    const std::string number = path.extension().string();
    is_numbered =
        number.size() > 1 && number.find_first_not_of("0123456789", 1) == std::string::npos;
    if (is_numbered) index = parse_number(number.substr(1)).value_or(0);
    base = (is_numbered ? path.replace_extension() : path).string();
  }

  // A cutout may have kept its parent's count of files.
  bool is_one_of(size_t files) const {
    return files > 1 && is_numbered && index < static_cast<double>(files);
  }
};

fs::path only_snapshot_in(const fs::path& folder, const Dialect& dialect) {
  std::map<std::string, fs::path> snapshots;
  std::string failure = "no file is there";
  std::set<fs::path> files;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder))
    files.insert(entry.path());
  for (const fs::path& file : files) {
    const std::string name = file.filename().string();
    if (name.starts_with('.') || snapshots.contains(PartName(file).base)) continue;
    try {
      if (fs::is_directory(file) && name.starts_with("snapdir")) {
        snapshots[file.string()] = only_snapshot_in(file, dialect);
      } else if (fs::is_regular_file(file)) {
        const PartName parts(file);
        const bool is_part = parts.is_one_of(open_part(file, dialect)->header().files);
        snapshots[is_part ? parts.base : file.string()] = file;
      }
    } catch (const Error& error) {
      failure = error.what();
    }
  }
  if (snapshots.empty())
    throw Error("{}: holds no readable snapshot ({})", folder.string(), failure);
  if (snapshots.size() > 1) {
    throw Error("{}: holds {} snapshots; name one, or give the folder to `sunrise run`",
                folder.string(), snapshots.size());
  }
  return snapshots.begin()->second;
}

fs::path any_part(const fs::path& name, const Dialect& dialect) {
  std::error_code ignored;
  if (fs::is_directory(name, ignored)) return only_snapshot_in(name, dialect);
  const PartName parts(name);
  for (const std::string& candidate :
       {name.string(), name.string() + ".hdf5", name.string() + ".0", name.string() + ".0.hdf5",
        parts.base + ".0" + parts.suffix, name.string() + ".1", name.string() + ".1.hdf5"}) {
    if (fs::exists(candidate, ignored)) return candidate;
    if (parts.is_numbered) break;
  }
  return name;
}

}  // namespace

std::unique_ptr<Part> open_part(const fs::path& path, const Dialect& dialect) {
  require_readable(path);
  return Hdf5Reader::is_hdf5(path) ? open_hdf5_part(path, dialect)
                                   : open_binary_part(path, dialect);
}

std::vector<fs::path> part_files(const fs::path& name, const Dialect& dialect) {
  const fs::path known = any_part(name, dialect);
  const size_t count = open_part(known, dialect)->header().files;
  const PartName parts(known);
  if (!parts.is_one_of(count)) return {known};
  std::vector<fs::path> files;
  for (size_t i = 0; i < count; ++i) {
    files.emplace_back(fmt::format("{}.{}{}", parts.base, i, parts.suffix));
    if (!fs::exists(files.back())) {
      throw Error("{}: missing; the header of {} says that the snapshot has {} files",
                  files.back().string(), known.filename().string(), count);
    }
  }
  return files;
}

}  // namespace sunrise
