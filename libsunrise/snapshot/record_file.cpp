#include "libsunrise/snapshot/record_file.h"

#include "libsunrise/core/error.h"
#include "libsunrise/io/text.h"
#include "libsunrise/snapshot/part.h"

namespace sunrise {

bool is_header_length(uint64_t length) {
  return length == 256 || (length >= 72 && length <= 48 + 24 * kMostTypes && length % 24 == 0);
}

RecordFile::RecordFile(const std::filesystem::path& path) : origin_(path.string()) {
  constexpr size_t kMostRecords = 1000, kLabelLength = 8;
  require_readable(path);
  stream_.open(path, std::ios::binary);
  size_ = file_size(path);
  if (size_ < 8) fail("header", fmt::format("the file has only {} bytes", size_));
  const std::vector<char> start = bytes(0, 4);
  const auto is_known = [&] {
    return value<uint32_t>(start, 0) == kLabelLength || is_header_length(value<uint32_t>(start, 0));
  };
  if (!is_known()) swapped_ = true;
  if (!is_known()) fail("header", "not a GADGET snapshot: neither HDF5 nor format 1 or 2");
  labelled_ = value<uint32_t>(start, 0) == kLabelLength;

  for (uint64_t at = 0; at < size_;) {
    std::string name = records_.empty() ? "header" : fmt::format("block {}", records_.size());
    if (records_.size() == kMostRecords) fail(name, "too many blocks for a snapshot");
    if (labelled_) {
      const Record label = next_record(at, name);
      if (label.length != kLabelLength) fail(name, "has no label");
      name = excerpt(trimmed(std::string(bytes(label.offset, 4).data(), 4).c_str()));
    }
    records_.push_back(next_record(at, name));
    if (labelled_) records_.back().label = name;
  }
}

Record RecordFile::next_record(uint64_t& at, const std::string& name) const {
  const uint64_t length = at + 4 <= size_ ? value<uint32_t>(bytes(at, 4), 0) : 0;
  if (at + length + 8 > size_) {
    fail(name,
         fmt::format("truncated: it needs {} bytes, and the file has {}", at + length + 8, size_));
  }
  if (value<uint32_t>(bytes(at + 4 + length, 4), 0) != length)
    fail(name, "damaged: the lengths at its two ends differ");
  at += length + 8;
  return {at - length - 4, length, {}};
}

std::vector<char> RecordFile::bytes(uint64_t offset, size_t count) const {
  std::vector<char> data(count);
  if (!stream_.seekg(static_cast<std::streamoff>(offset)).read(data.data(), std::ssize(data))) {
    fail(fmt::format("byte {}", offset), "cannot be read");
  }
  return data;
}

void RecordFile::fail(std::string_view block, std::string_view cause) const {
  throw Error("{}: {}: {}", origin_, block, cause);
}

}  // namespace sunrise
