// A file of Fortran records: a length, the data, and the length again.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

namespace sunrise {

struct Record {
  uint64_t offset, length;  // of the data, in bytes
  std::string label;        // in format 2, without its padding
};

// GADGET's first record has a known length, which tells the format and the byte order.
class RecordFile {
 public:
  explicit RecordFile(const std::filesystem::path& path);

  bool is_labelled() const { return labelled_; }
  bool is_swapped() const { return swapped_; }
  const std::vector<Record>& records() const { return records_; }

  std::vector<char> bytes(uint64_t offset, size_t count) const;

  template <class T>
  T value(const std::vector<char>& data, size_t offset) const {
    std::array<char, sizeof(T)> raw{};
    std::memcpy(raw.data(), data.data() + offset, sizeof(T));
    if (swapped_) std::ranges::reverse(raw);
    T result{};
    std::memcpy(&result, raw.data(), sizeof(T));
    return result;
  }

  [[noreturn]] void fail(std::string_view block, std::string_view cause) const;

 private:
  Record next_record(uint64_t& at, const std::string& name) const;

  std::string origin_;
  mutable std::ifstream stream_;
  uint64_t size_ = 0;
  bool swapped_ = false, labelled_ = false;
  std::vector<Record> records_;
};

// GADGET-2's header, or GADGET-4's for any number of types.
bool is_header_length(uint64_t length);

}  // namespace sunrise
