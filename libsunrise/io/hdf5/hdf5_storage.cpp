#include "libsunrise/io/hdf5/hdf5_storage.h"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <map>
#include <optional>

#include "libsunrise/io/text.h"

namespace sunrise::hdf5 {
namespace {

namespace fs = std::filesystem;

constexpr int kMostNesting = 8;  // of virtual arrays, which may refer to each other in a ring

std::string missing_filter(hid_t properties) {
  // A file need not name its filters. These are from the HDF Group's register.
  static const std::map<H5Z_filter_t, const char*> known{
      {4, "szip"},    {307, "bzip2"},        {32000, "lzf"}, {32001, "blosc"},
      {32004, "lz4"}, {32008, "bitshuffle"}, {32013, "zfp"}, {32015, "zstd"}};
  for (int i = 0; i < H5Pget_nfilters(properties); ++i) {
    std::array<char, 64> name{};
    const H5Z_filter_t filter =
        H5Pget_filter2(properties, i, nullptr, nullptr, nullptr, name.size(), name.data(), nullptr);
    if (H5Zfilter_avail(filter) > 0) continue;
    return fmt::format("'{}' (number {})",
                       known.contains(filter) ? known.at(filter) : excerpt(name.data()), filter);
  }
  return {};
}

size_t chunk_row_bytes(hid_t array, hid_t properties) {
  std::array<hsize_t, H5S_MAX_RANK> chunk{}, whole{};
  const int rank = H5Pget_chunk(properties, H5S_MAX_RANK, chunk.data());
  if (rank < 1 || H5Pget_nfilters(properties) < 1) return 0;
  H5Sget_simple_extent_dims(Handle(H5Dget_space(array)), whole.data(), nullptr);
  size_t bytes = H5Tget_size(Handle(H5Dget_type(array))) * chunk[0];
  for (int axis = 1; axis < rank; ++axis)
    bytes *= (whole[axis] + chunk[axis] - 1) / chunk[axis] * chunk[axis];
  return bytes;
}

// In the places where the library looks for it (see H5Pset_virtual).
std::optional<fs::path> find_source(fs::path name, const fs::path& file) {
  std::error_code ignored;
  if (name == ".") return file;
  if (name.is_absolute() && fs::exists(name, ignored)) return name;
  if (name.is_absolute()) name = name.filename();
  std::vector<fs::path> folders;
  const char* const prefixes = std::getenv("HDF5_VDS_PREFIX");
  for (const std::string_view prefix : split(prefixes == nullptr ? "" : prefixes, ':')) {
    constexpr std::string_view kOrigin = "${ORIGIN}";
    if (prefix.starts_with(kOrigin)) {
      folders.push_back(fs::absolute(file).parent_path() += prefix.substr(kOrigin.size()));
    } else if (!prefix.empty()) {
      folders.emplace_back(prefix);
    }
  }
  folders.insert(folders.end(),
                 {file.parent_path(), fs::path(), fs::canonical(file, ignored).parent_path()});
  for (const fs::path& folder : folders) {
    if (fs::exists(folder / name, ignored)) return folder / name;
  }
  return std::nullopt;
}

template <class Getter>
std::string mapping_text(Getter get, hid_t properties, size_t mapping) {
  std::string text(std::max<ssize_t>(0, get(properties, mapping, nullptr, 0)), '\0');
  get(properties, mapping, text.data(), text.size() + 1);
  return text;
}

double values_in(hid_t array) {
  return static_cast<double>(H5Sget_simple_extent_npoints(Handle(H5Dget_space(array))));
}

// A fill value of the writer's own choice says that the holes are meant.
bool has_holes(hid_t array, hid_t properties) {
  H5D_fill_value_t fill = H5D_FILL_VALUE_DEFAULT;
  H5Pfill_value_defined(properties, &fill);
  if (fill == H5D_FILL_VALUE_USER_DEFINED || values_in(array) == 0) return false;
  if (H5Pget_layout(properties) != H5D_CHUNKED) return H5Dget_storage_size(array) == 0;
  std::array<hsize_t, H5S_MAX_RANK> chunk{}, whole{};
  const int rank = H5Pget_chunk(properties, H5S_MAX_RANK, chunk.data());
  const Handle space(H5Dget_space(array));
  H5Sget_simple_extent_dims(space, whole.data(), nullptr);
  hsize_t needed = 1, stored = 0;
  for (int axis = 0; axis < rank; ++axis) needed *= (whole[axis] + chunk[axis] - 1) / chunk[axis];
  return H5Dget_num_chunks(array, space, &stored) >= 0 && stored < needed;
}

Storage inspect(hid_t array, const fs::path& file, int nesting);

Storage inspect_source(const std::string& name, const std::string& object, double values,
                       const fs::path& file, hid_t access, int nesting) {
  const auto lost = [&](std::string_view cause) {
    return Storage{.lost_source = fmt::format("its part {} {}", name, cause)};
  };
  const std::optional<fs::path> path = find_source(name, file);
  if (!path) return lost("is missing");
  const Handle source(H5Fopen(path->c_str(), H5F_ACC_RDONLY, access));
  if (source < 0) return lost("cannot be opened: " + last_failure());
  const Handle array(H5Dopen2(source, object.c_str(), H5P_DEFAULT));
  if (array < 0) return lost("lacks " + object);
  if (values_in(array) < values) return lost("holds too few values of " + object);
  if (nesting == kMostNesting) return lost("refers to itself");
  const Storage storage = inspect(array, *path, nesting + 1);
  return storage.has_holes ? lost("was never written to the end of " + object) : storage;
}

Storage inspect(hid_t array, const fs::path& file, int nesting) {
  const Handle properties(H5Dget_create_plist(array));
  const H5D_layout_t layout = H5Pget_layout(properties);
  if (layout != H5D_VIRTUAL)
    return {.chunk_row_bytes = chunk_row_bytes(array, properties),
            .missing_filter = missing_filter(properties),
            .has_holes = has_holes(array, properties)};
  Storage storage;
  size_t mappings = 0;
  if (H5Pget_virtual_count(properties, &mappings) < 0) return storage;
  // The library opens the sources with these properties, and a file that is open admits no others.
  const Handle access(H5Fget_access_plist(Handle(H5Iget_file_id(array))));
  storage.unmapped = values_in(array);
  for (size_t i = 0; i < mappings && storage.lost_source.empty(); ++i) {
    const Handle place(H5Pget_virtual_vspace(properties, i));
    const auto values = static_cast<double>(H5Sget_select_npoints(place));
    if (values == 0) continue;
    if (values < 0 || values > values_in(array)) {  // open-ended: it reaches as far as its sources
      storage.unmapped = 0;
      continue;
    }
    const Storage source = inspect_source(mapping_text(H5Pget_virtual_filename, properties, i),
                                          mapping_text(H5Pget_virtual_dsetname, properties, i),
                                          values, file, access, nesting);
    storage.unmapped -= values;
    storage.lost_source = source.lost_source;
    storage.chunk_row_bytes = std::max(storage.chunk_row_bytes, source.chunk_row_bytes);
    if (storage.missing_filter.empty()) storage.missing_filter = source.missing_filter;
    std::array<hsize_t, H5S_MAX_RANK> first{}, last{};
    H5Sget_select_bounds(place, first.data(), last.data());
    storage.seams.push_back(first[0]);
  }
  std::ranges::sort(storage.seams);
  return storage;
}

}  // namespace

Storage inspect_storage(hid_t array, const fs::path& file) { return inspect(array, file, 0); }

}  // namespace sunrise::hdf5
