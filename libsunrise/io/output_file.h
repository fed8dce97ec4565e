#pragma once

#include <filesystem>

namespace sunrise {

// A file that is written under a temporary name, and takes its real one only when it is whole.
// Without `commit`, the temporary file is removed and an earlier output stays as it was.
class OutputFile {
 public:
  explicit OutputFile(std::filesystem::path destination);
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile();

  const std::filesystem::path& temporary() const { return temporary_; }  // absolute
  const std::filesystem::path& destination() const { return destination_; }
  void commit();

 private:
  std::filesystem::path destination_, temporary_;
};

// Makes Ctrl-C and a polite kill remove the temporary files before the process ends.
void remove_temporaries_on_signals();

// Throws Error if writing to `output` would replace `input`.
void require_distinct(const std::filesystem::path& output, const std::filesystem::path& input);

}  // namespace sunrise
