// The first record of GADGET's formats 1 and 2, as GADGET-2 or GADGET-4 lays it out.
#pragma once

#include "libsunrise/snapshot/part.h"
#include "libsunrise/snapshot/record_file.h"

namespace sunrise {

struct BinaryHeader {
  Header header;
  std::vector<uint64_t> counts;  // by type, in this file
  bool is_gadget4 = false;
  std::vector<std::string> by_flags;  // the blocks after the masses that GADGET-2's flags announce
  size_t flagged_metals = 0;          // columns, where the flag counts them
};

BinaryHeader read_binary_header(const RecordFile& file);

}  // namespace sunrise
