#include "libsunrise/io/byte_stream.h"

#include <zlib.h>

#include <cerrno>
#include <cstring>

#include "libsunrise/core/error.h"
#include "libsunrise/core/limits.h"
#include "libsunrise/io/text.h"

namespace sunrise {

ByteStream::ByteStream(const std::filesystem::path& path)
    : origin_(path.string()), file_(nullptr, gzclose) {
  require_readable(path);
  file_.reset(gzopen(path.c_str(), "rb"));
  if (!file_) throw Error("{}: {}", origin_, std::strerror(errno));
}

bool ByteStream::append_to(std::string& bytes, size_t count) {
  const size_t before = bytes.size();
  bytes.resize(before + count);
  const int found = gzread(file_.get(), bytes.data() + before, static_cast<unsigned>(count));
  int status = Z_OK;
  gzerror(file_.get(), &status);
  if (status == Z_ERRNO) throw Error("{}: {}", origin_, std::strerror(errno));
  if (found < 0 || status != Z_OK)
    throw Error("{}: compressed with gzip, and truncated or damaged", origin_);
  bytes.resize(before + static_cast<size_t>(found));
  if (bytes.size() > limits::kTextBytes) {
    throw Error("{}: larger than the limit of {} MB for a text file", origin_,
                limits::kTextBytes / 1'000'000);
  }
  return found > 0;
}

std::string read_bytes(const std::filesystem::path& path) {
  ByteStream stream(path);
  std::string bytes;
  while (stream.append_to(bytes, size_t{1} << 16)) {
  }
  return bytes;
}

std::filesystem::path without_gz(const std::filesystem::path& path) {
  if (lower_case(path.extension().string()) != ".gz") return path;
  return std::filesystem::path(path).replace_extension();
}

}  // namespace sunrise
