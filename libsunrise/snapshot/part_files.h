#pragma once

#include "libsunrise/snapshot/part.h"

namespace sunrise {

std::unique_ptr<Part> open_part(const std::filesystem::path& path, const Dialect& dialect);

// The files of the snapshot that is named by any one of them, by their base name, or by a folder
// that holds no other. Throws Error if one is missing.
std::vector<std::filesystem::path> part_files(const std::filesystem::path& name,
                                              const Dialect& dialect);

}  // namespace sunrise
