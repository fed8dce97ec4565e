// What the HDF5 reader and writer share. No other file includes the HDF5 library's headers.
#pragma once

#include <hdf5.h>

#include <cstdint>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "libsunrise/io/hdf5/hdf5.h"

namespace sunrise::hdf5 {

// Owns an identifier of any kind.
class Handle {
 public:
  explicit Handle(hid_t id = H5I_INVALID_HID) : id_(id) {}
  Handle(Handle&& other) noexcept : id_(other.release()) {}
  Handle& operator=(Handle&& other) noexcept {
    std::swap(id_, other.id_);
    return *this;
  }
  ~Handle() {
    if (id_ >= 0) H5Idec_ref(id_);
  }

  operator hid_t() const { return id_; }
  hid_t release() { return std::exchange(id_, H5I_INVALID_HID); }

 private:
  hid_t id_;
};

template <class T>
hid_t native_type() {
  if constexpr (std::is_same_v<T, float>) return H5T_NATIVE_FLOAT;
  if constexpr (std::is_same_v<T, double>) return H5T_NATIVE_DOUBLE;
  if constexpr (std::is_same_v<T, uint8_t>) return H5T_NATIVE_UINT8;
  if constexpr (std::is_same_v<T, int32_t>) return H5T_NATIVE_INT32;
  if constexpr (std::is_same_v<T, int64_t>) return H5T_NATIVE_INT64;
  if constexpr (std::is_same_v<T, uint64_t>) return H5T_NATIVE_UINT64;
}

inline std::vector<hsize_t> sizes(const Shape& shape) { return {shape.begin(), shape.end()}; }

// Each thread has an error stack of its own, which the library prints unless told not to.
inline void silence_this_thread() {
  H5dont_atexit();  // the library's clean-up crashes on a file that a full disk kept from closing
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr);
}

inline Handle file_access() {
  silence_this_thread();
  Handle access(H5Pcreate(H5P_FILE_ACCESS));
  H5Pset_file_locking(access, false, true);  // outputs are renamed, never written in place
  return access;
}

// The library's own words for the innermost cause of its last failure.
inline std::string last_failure() {
  std::string cause;
  H5Ewalk2(
      H5E_DEFAULT, H5E_WALK_UPWARD,
      [](unsigned depth, const H5E_error2_t* error, void* text) -> herr_t {
        if (depth == 0 && error->desc != nullptr) *static_cast<std::string*>(text) = error->desc;
        return 0;
      },
      &cause);
  const std::string quote = "error message = '";
  if (const size_t at = cause.find(quote); at != std::string::npos) {
    cause = cause.substr(at + quote.size());
    return cause.substr(0, cause.find('\''));
  }
  return cause.substr(0, cause.find('\n'));
}

}  // namespace sunrise::hdf5
