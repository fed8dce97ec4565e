#include <fmt/format.h>
#include <fmt/ranges.h>
#include <hdf5_hl.h>

#include <algorithm>
#include <cstring>
#include <map>

#include "libsunrise/core/error.h"
#include "libsunrise/io/builtin.h"
#include "libsunrise/io/hdf5/hdf5_storage.h"
#include "libsunrise/io/machine.h"
#include "libsunrise/io/text.h"

namespace sunrise {

using hdf5::Handle;

struct Hdf5Reader::State {
  std::string origin;
  Handle file;
  std::string open_name;  // the array last used stays open, for reading in blocks
  Handle open_array;
  struct Stream {
    Handle array;       // with a cache for one row of chunks
    size_t source = 0;  // of a virtual array, the one last read
  };
  std::map<std::string, Stream, std::less<>> streams;
  std::map<std::string, hdf5::Storage, std::less<>> storages;

  [[noreturn]] void fail(std::string_view object, std::string_view cause) const {
    throw Error("{}: {}: {}", origin, object, cause);
  }

  bool has(std::string_view object) const {
    return object == "/" || H5LTpath_valid(file, std::string(object).c_str(), true) > 0;
  }

  Handle open(std::string_view name, size_t cache_bytes) const {
    constexpr size_t kCacheSlots = 1009;  // a prime, as the library advises
    if (!has(name)) fail(name, "missing");
    const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
    H5Pset_chunk_cache(access, cache_bytes > 0 ? kCacheSlots : 0, cache_bytes, 0);
    Handle opened(H5Dopen2(file, std::string(name).c_str(), access));
    if (opened < 0) fail(name, "not a readable array: " + hdf5::last_failure());
    return opened;
  }

  hid_t array(std::string_view name) {
    hdf5::silence_this_thread();
    if (const auto streamed = streams.find(name); streamed != streams.end())
      return streamed->second.array;
    if (name == open_name) return open_array;
    open_array = open(name, 0);  // no chunk is read twice, so a cache only adds a copy
    open_name = name;
    return open_array;
  }

  const hdf5::Storage& storage(std::string_view name) {
    const auto known = storages.find(name);
    if (known != storages.end()) return known->second;
    return storages.emplace(name, hdf5::inspect_storage(array(name), origin)).first->second;
  }

  // The library reads zeros in place of a source that it cannot find.
  void require_sources(std::string_view name) {
    const std::string& lost = storage(name).lost_source;
    if (!lost.empty()) fail(name, "is a virtual dataset, and " + lost);
  }

  // A virtual array keeps a cache for every source that it has met, so it is opened anew for each.
  void stream(std::string_view name, size_t source) {
    const auto known = streams.find(name);
    if (known != streams.end() && known->second.source == source) return;
    const size_t bytes = storage(name).chunk_row_bytes;
    // Handles of one array share the cache of the first, so the others are closed beforehand.
    if (known != streams.end()) streams.erase(known);
    open_array = Handle(), open_name.clear();
    streams.emplace(name, Stream{open(name, bytes), source});
  }

  [[noreturn]] void fail_to_read(std::string_view name) {
    const std::string cause = hdf5::last_failure(), filter = storage(name).missing_filter;
    if (filter.empty()) fail(name, "cannot be read: " + cause);
    fail(name, fmt::format("is compressed with the filter {}, which this HDF5 library lacks; point "
                           "HDF5_PLUGIN_PATH to its plug-in, or rewrite the file with gzip",
                           filter));
  }

  Handle attribute(std::string_view object, std::string_view name) const {
    Handle opened(H5Aopen_by_name(file, std::string(object).c_str(), std::string(name).c_str(),
                                  H5P_DEFAULT, H5P_DEFAULT));
    if (opened < 0) fail(object, fmt::format("the attribute '{}' is missing", name));
    return opened;
  }

  size_t small_count(hid_t space, std::string_view object) const {
    const hssize_t count = H5Sget_simple_extent_npoints(space);
    if (count < 0 || count > 1'000'000) fail(object, "holds too many values");
    return static_cast<size_t>(count);
  }

  // `read` fills a buffer in the type that it is given.
  template <class Read>
  std::vector<std::string> texts(const Handle& type, size_t count, std::string_view object,
                                 Read read) const {
    if (H5Tget_class(type) != H5T_STRING) fail(object, "must hold text");
    std::vector<std::string> values;
    if (H5Tis_variable_str(type) > 0) {
      std::vector<char*> pointers(count);
      if (count > 0 && read(type, pointers.data()) < 0) fail(object, hdf5::last_failure());
      for (char* text : pointers) {
        values.emplace_back(text == nullptr ? "" : text);
        H5free_memory(text);
      }
      return values;
    }
    const size_t width = H5Tget_size(type);
    if (width * count > 100'000'000) fail(object, "holds too much text");
    std::string letters(width * count, '\0');
    if (count > 0 && read(type, letters.data()) < 0) fail(object, hdf5::last_failure());
    for (size_t i = 0; i < count; ++i)
      values.emplace_back(letters.substr(i * width, width).c_str());
    return values;
  }
};

namespace {

double count_of(const Shape& shape) {
  double count = 1;
  for (const size_t size : shape) count *= static_cast<double>(size);
  return count;
}

std::string describe(const Shape& shape) {
  std::vector<std::string> sizes;
  for (const size_t size : shape) sizes.push_back(size == kAnySize ? "any" : std::to_string(size));
  return fmt::format("({})", fmt::join(sizes, ", "));
}

H5T_conv_ret_t refuse_inexact(H5T_conv_except_t /*kind*/, hid_t /*from*/, hid_t /*to*/,
                              void* /*source*/, void* /*result*/, void* refused) {
  *static_cast<bool*>(refused) = true;
  return H5T_CONV_ABORT;
}

}  // namespace

Hdf5Reader::Hdf5Reader(std::shared_ptr<State> state) : state_(std::move(state)) {}

Hdf5Reader::Hdf5Reader(const std::filesystem::path& path) : state_(std::make_shared<State>()) {
  require_readable(path);
  state_->origin = path.string();
  if (!is_hdf5(path)) throw Error("{}: not an HDF5 file", path.string());
  const Handle access = hdf5::file_access();
  state_->file = Handle(H5Fopen(path.c_str(), H5F_ACC_RDONLY, access));
  if (state_->file < 0) {
    throw Error("{}: truncated or damaged HDF5 file: {}", path.string(), hdf5::last_failure());
  }
}

bool Hdf5Reader::is_hdf5(const std::filesystem::path& path) {
  hdf5::silence_this_thread();
  return H5Fis_hdf5(path.c_str()) > 0;
}

Hdf5Reader Hdf5Reader::builtin(std::string_view path) {
  hdf5::silence_this_thread();
  const std::string_view bytes = builtin_file(path).value();
  auto state = std::make_shared<State>();
  state->origin = path;
  state->file = Handle(H5LTopen_file_image(const_cast<char*>(bytes.data()), bytes.size(), 0));
  if (state->file < 0) throw Error("{}: {}", path, hdf5::last_failure());
  return Hdf5Reader(std::move(state));
}

const std::string& Hdf5Reader::origin() const { return state_->origin; }
bool Hdf5Reader::has(std::string_view object) const { return state_->has(object); }

bool Hdf5Reader::is_broken_link(std::string_view object) const {
  return !has(object) && H5LTpath_valid(state_->file, std::string(object).c_str(), false) > 0;
}

void Hdf5Reader::fail(std::string_view object, std::string_view cause) const {
  state_->fail(object, cause);
}

std::vector<std::string> Hdf5Reader::members(std::string_view group) const {
  for (const H5_index_t order : {H5_INDEX_CRT_ORDER, H5_INDEX_NAME}) {
    std::vector<std::string> names;
    const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* list) -> herr_t {
      static_cast<std::vector<std::string>*>(list)->emplace_back(name);
      return 0;
    };
    if (H5Literate_by_name(state_->file, std::string(group).c_str(), order, H5_ITER_INC, nullptr,
                           collect, &names, H5P_DEFAULT) >= 0) {
      return names;
    }
  }
  fail(group, "not a readable group");
}

Shape Hdf5Reader::shape(std::string_view array) const {
  const Handle space(H5Dget_space(state_->array(array)));
  std::vector<hsize_t> sizes(H5S_MAX_RANK);
  const int rank = H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  if (rank < 0 || H5Sget_simple_extent_type(space) == H5S_NULL) fail(array, "has no shape");
  return {sizes.begin(), sizes.begin() + rank};
}

Shape Hdf5Reader::shape(std::string_view array, const Shape& expected) const {
  Shape found = shape(array);
  if (!std::ranges::equal(found, expected, [](size_t size, size_t want) {
        return want == kAnySize || size == want;
      })) {
    fail(array,
         fmt::format("has the shape {}, and {} was expected", describe(found), describe(expected)));
  }
  return found;
}

Shape Hdf5Reader::chunk_shape(std::string_view array) const {
  const Handle properties(H5Dget_create_plist(state_->array(array)));
  if (H5Pget_layout(properties) != H5D_CHUNKED) return {};
  std::vector<hsize_t> sizes(H5S_MAX_RANK);
  const int rank = H5Pget_chunk(properties, H5S_MAX_RANK, sizes.data());
  return {sizes.begin(), sizes.begin() + std::max(rank, 0)};
}

bool Hdf5Reader::has_chunk(std::string_view array, const Shape& start) const {
  hsize_t bytes = 0;
  return H5Dget_chunk_storage_size(state_->array(array), hdf5::sizes(start).data(), &bytes) >= 0 &&
         bytes > 0;
}

void Hdf5Reader::require_written(std::string_view array) const {
  if (state_->storage(array).has_holes)
    fail(array, "was never written to its end, so the file is not whole");
}

void Hdf5Reader::require_stored(std::string_view array) const {
  // Small arrays may consist of their fill value. Compression gains less than this factor.
  constexpr double kSmall = 1e7, kBestCompression = 2000;
  const double count = count_of(shape(array));
  const Handle properties(H5Dget_create_plist(state_->array(array)));
  if (count < kSmall || H5Pget_layout(properties) == H5D_VIRTUAL) return;
  if (count > kBestCompression * static_cast<double>(H5Dget_storage_size(state_->array(array)))) {
    fail(array, fmt::format("claims {:.0f} values, which the file does not hold", count));
  }
}

template <class T>
std::vector<T> Hdf5Reader::read(std::string_view array) const {
  require_stored(array);
  const Shape whole = shape(array);
  const double bytes = count_of(whole) * sizeof(T);
  if (bytes > 1e8 && bytes > available_memory()) {
    fail(array, fmt::format("needs {} of memory, and {} is free", format_bytes(bytes),
                            format_bytes(available_memory())));
  }
  std::vector<T> values(static_cast<size_t>(count_of(whole)));
  read<T>(array, {Shape(whole.size()), whole}, values);
  return values;
}

template <class T>
void Hdf5Reader::read(std::string_view array, const Block& block, std::span<T> values) const {
  const hid_t data = state_->array(array);
  if (count_of(block.count) == 0) return;
  state_->require_sources(array);
  if (count_of(block.count) > static_cast<double>(values.size()))
    fail(array, "larger than expected");
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(data)));
  if (kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM)
    fail(array, "must hold numbers");
  const std::vector<hsize_t> start = hdf5::sizes(block.start), count = hdf5::sizes(block.count);
  const auto rank = static_cast<int>(count.size());
  const Handle in_file(H5Dget_space(data)),
      in_memory(H5Screate_simple(rank, count.data(), nullptr));
  if (H5Sget_simple_extent_ndims(in_file) != rank) fail(array, "has the wrong number of axes");
  if (rank > 0) {
    H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start.data(), nullptr, count.data(), nullptr);
  }
  const Handle transfer(H5Pcreate(H5P_DATASET_XFER));
  bool refused = false;
  if (std::is_integral_v<T>) H5Pset_type_conv_cb(transfer, refuse_inexact, &refused);
  if (H5Dread(data, hdf5::native_type<T>(), in_memory, in_file, transfer, values.data()) < 0) {
    if (refused) fail(array, "holds a value that is not a whole number in range");
    state_->fail_to_read(array);
  }
}

template <class T>
void Hdf5Reader::read_rows(std::string_view array, size_t first, std::span<T> values) const {
  Block block{{}, shape(array)};
  if (block.count.empty()) fail(array, "has no rows");
  block.start.resize(block.count.size());
  block.count[0] = 1;
  const auto width = static_cast<size_t>(count_of(block.count));
  if (width == 0) return;
  state_->require_sources(array);
  const hdf5::Storage& storage = state_->storage(array);
  if (storage.unmapped > 0) {
    fail(array,
         fmt::format("is a virtual dataset, and {:.0f} of its values are in none of its parts",
                     storage.unmapped));
  }
  const size_t end = first + values.size() / width;
  for (size_t row = first; row < end; row += block.count[0]) {
    const auto seam = std::ranges::upper_bound(storage.seams, row);
    block.start[0] = row;
    block.count[0] = (seam == storage.seams.end() ? end : std::min(end, *seam)) - row;
    state_->stream(array, seam - storage.seams.begin());
    read(array, block, values.subspan((row - first) * width));
  }
}

size_t Hdf5Reader::row_buffer_bytes(std::string_view array) const {
  return state_->storage(array).chunk_row_bytes;
}

template <class T>
std::vector<T> Hdf5Reader::read_chunk(std::string_view array, const Shape& start) const {
  const std::vector<hsize_t> chunk = hdf5::sizes(chunk_shape(array)), origin(chunk.size());
  std::vector<hsize_t> count = hdf5::sizes(shape(array, Shape(chunk.size(), kAnySize)));
  for (size_t i = 0; i < count.size(); ++i)
    count[i] = std::min<hsize_t>(chunk[i], count[i] - start[i]);
  const hid_t data = state_->array(array);
  const Handle in_file(H5Dget_space(data));
  const Handle in_memory(H5Screate_simple(static_cast<int>(chunk.size()), chunk.data(), nullptr));
  H5Sselect_hyperslab(in_file, H5S_SELECT_SET, hdf5::sizes(start).data(), nullptr, count.data(),
                      nullptr);
  H5Sselect_hyperslab(in_memory, H5S_SELECT_SET, origin.data(), nullptr, count.data(), nullptr);
  std::vector<T> values(H5Sget_simple_extent_npoints(in_memory));
  if (H5Dread(data, hdf5::native_type<T>(), in_memory, in_file, H5P_DEFAULT, values.data()) < 0) {
    state_->fail_to_read(array);
  }
  return values;
}

template std::vector<float> Hdf5Reader::read_chunk(std::string_view, const Shape&) const;
template std::vector<double> Hdf5Reader::read_chunk(std::string_view, const Shape&) const;

bool Hdf5Reader::has_plain_float_chunks(std::string_view array) const {
  const hid_t data = state_->array(array);
  const Handle properties(H5Dget_create_plist(data));
  return H5Pget_layout(properties) == H5D_CHUNKED && H5Pget_nfilters(properties) == 0 &&
         H5Tequal(Handle(H5Dget_type(data)), H5T_NATIVE_FLOAT) > 0;
}

bool Hdf5Reader::copy_chunk(std::string_view array, const Shape& start,
                            std::span<float> values) const {
  const hid_t data = state_->array(array);
  const std::vector<hsize_t> corner = hdf5::sizes(start);
  hsize_t bytes = 0;
  if (H5Dget_chunk_storage_size(data, corner.data(), &bytes) < 0 || bytes == 0) return false;
  if (bytes != values.size_bytes()) fail(array, "has a chunk of the wrong size");
  uint32_t filters = 0;
  if (H5Dread_chunk(data, H5P_DEFAULT, corner.data(), &filters, values.data()) < 0)
    state_->fail_to_read(array);
  return true;
}

bool Hdf5Reader::holds_doubles(std::string_view array) const {
  return H5Tget_size(Handle(H5Dget_type(state_->array(array)))) >= sizeof(double);
}

bool Hdf5Reader::holds_signed_integers(std::string_view array) const {
  const Handle type(H5Dget_type(state_->array(array)));
  return H5Tget_class(type) == H5T_INTEGER && H5Tget_sign(type) == H5T_SGN_2;
}

std::vector<Vec3> Hdf5Reader::read_vectors(std::string_view array, size_t rows) const {
  static_assert(sizeof(Vec3) == 3 * sizeof(double));
  const Shape whole = shape(array, {rows, 3});
  require_stored(array);
  std::vector<Vec3> values(whole[0]);
  read<double>(array, {{0, 0}, whole}, {reinterpret_cast<double*>(values.data()), 3 * whole[0]});
  return values;
}

std::vector<std::string> Hdf5Reader::read_texts(std::string_view array) const {
  const hid_t data = state_->array(array);
  return state_->texts(Handle(H5Dget_type(data)),
                       state_->small_count(Handle(H5Dget_space(data)), array), array,
                       [&](hid_t type, void* buffer) {
                         return H5Dread(data, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, buffer);
                       });
}

bool Hdf5Reader::has_attribute(std::string_view object, std::string_view name) const {
  return has(object) && H5Aexists_by_name(state_->file, std::string(object).c_str(),
                                          std::string(name).c_str(), H5P_DEFAULT) > 0;
}

std::vector<double> Hdf5Reader::numbers_attribute(std::string_view object,
                                                  std::string_view name) const {
  const Handle attribute = state_->attribute(object, name);
  std::vector<double> values(state_->small_count(Handle(H5Aget_space(attribute)), object));
  if (!values.empty() && H5Aread(attribute, H5T_NATIVE_DOUBLE, values.data()) < 0) {
    fail(object, fmt::format("the attribute '{}' must hold numbers", name));
  }
  return values;
}

double Hdf5Reader::number_attribute(std::string_view object, std::string_view name) const {
  const std::vector<double> values = numbers_attribute(object, name);
  if (values.size() != 1) fail(object, fmt::format("the attribute '{}' must be one number", name));
  return values[0];
}

std::vector<std::string> Hdf5Reader::texts_attribute(std::string_view object,
                                                     std::string_view name) const {
  const Handle attribute = state_->attribute(object, name);
  return state_->texts(Handle(H5Aget_type(attribute)),
                       state_->small_count(Handle(H5Aget_space(attribute)), object),
                       fmt::format("attribute '{}' of {}", name, object),
                       [&](hid_t type, void* buffer) { return H5Aread(attribute, type, buffer); });
}

std::string Hdf5Reader::text_attribute(std::string_view object, std::string_view name) const {
  const std::vector<std::string> values = texts_attribute(object, name);
  if (values.size() != 1) fail(object, fmt::format("the attribute '{}' must be one text", name));
  return values[0];
}

#define SUNRISE_READS(T)                                                             \
  template std::vector<T> Hdf5Reader::read(std::string_view) const;                  \
  template void Hdf5Reader::read_rows(std::string_view, size_t, std::span<T>) const; \
  template void Hdf5Reader::read(std::string_view, const Block&, std::span<T>) const;
SUNRISE_READS(float)
SUNRISE_READS(double)
SUNRISE_READS(uint8_t)
SUNRISE_READS(int32_t)
SUNRISE_READS(int64_t)
SUNRISE_READS(uint64_t)

}  // namespace sunrise
