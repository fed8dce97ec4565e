// The bytes of a file, unpacked if it is gzipped.
#pragma once

#include <filesystem>
#include <memory>
#include <string>

struct gzFile_s;

namespace sunrise {

class ByteStream {
 public:
  explicit ByteStream(const std::filesystem::path& path);

  // Appends up to `count` bytes, and returns false once there are none left. Throws Error at a
  // gzipped file that is truncated or damaged.
  bool append_to(std::string& bytes, size_t count = size_t{1} << 20);

 private:
  std::string origin_;
  std::unique_ptr<gzFile_s, int (*)(gzFile_s*)> file_;
};

// Refuses a file that unpacks to more than limits::kTextBytes.
std::string read_bytes(const std::filesystem::path& path);

// The path without an ending ".gz".
std::filesystem::path without_gz(const std::filesystem::path& path);

}  // namespace sunrise
