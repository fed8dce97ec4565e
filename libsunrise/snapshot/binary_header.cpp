#include "libsunrise/snapshot/binary_header.h"

#include <fmt/core.h>

namespace sunrise {
namespace {

class BinaryHeaderReader {
 public:
  explicit BinaryHeaderReader(const RecordFile& file) : file_(file) {}

  BinaryHeader read() {
    const Record& first = file_.records().front();
    if (!is_header_length(first.length))
      file_.fail("header", fmt::format("has {} bytes, which no GADGET writes", first.length));
    const std::vector<char> head = file_.bytes(first.offset, first.length);
    first.length == 256 ? read_gadget2_header(head) : read_gadget4_header(head);
    if (!std::isfinite(head_.header.time + head_.header.redshift + head_.header.box.x +
                       head_.header.omega_matter + head_.header.omega_lambda + head_.header.h)) {
      file_.fail("header", "holds a value that is not a finite number");
    }
    head_.header.format = fmt::format("format {}{}", file_.is_labelled() ? 2 : 1,
                                      file_.is_swapped() ? ", byte-swapped" : "");
    head_.header.stated.time = head_.header.time,
    head_.header.stated.redshift = head_.header.redshift;
    head_.header.counts.assign(head_.counts.begin(), head_.counts.end());
    return head_;
  }

 private:
  void set_count(int64_t count) {
    if (count < 0 || count > UINT32_MAX)
      file_.fail("header",
                 fmt::format("counts {} particles of type {}", count, head_.counts.size()));
    head_.counts.push_back(count);
  }

  void set_files(int32_t files) {
    if (files < 0 || files > 1'000'000) file_.fail("header", fmt::format("counts {} files", files));
    head_.header.files = std::max(files, 1);
  }

  void read_gadget2_header(const std::vector<char>& head) {
    const auto real = [&](size_t at) { return file_.value<double>(head, at); };
    const auto flag = [&](size_t at) { return file_.value<int32_t>(head, at) != 0; };
    // GADGET-4 can write this header too. It then repeats the totals in what is otherwise padding.
    head_.is_gadget4 = true;
    uint64_t total = 0;
    for (size_t type = 0; type < 6; ++type) {
      set_count(file_.value<int32_t>(head, 4 * type));
      head_.header.mass_table.push_back(real(24 + 8 * type));
      const auto repeated = file_.value<uint64_t>(head, 208 + 8 * type);
      head_.is_gadget4 &=
          static_cast<uint32_t>(repeated) == file_.value<uint32_t>(head, 96 + 4 * type);
      total |= repeated;
    }
    head_.is_gadget4 &= total > 0;
    head_.header.time = real(72), head_.header.redshift = real(80);
    set_files(file_.value<int32_t>(head, 124));
    head_.header.box = {real(128), real(128), real(128)};
    head_.header.omega_matter = real(136), head_.header.omega_lambda = real(144),
    head_.header.h = real(152);
    head_.header.stated.omega_matter = head_.header.omega_matter;
    head_.header.stated.omega_lambda = head_.header.omega_lambda;
    // GADGET-4 has its `Hubble` in place of two flags, of which GIZMO's second counts the metals.
    if (head_.is_gadget4 && std::isnormal(real(160))) head_.header.hubble_in_code_units = real(160);
    if (!head_.is_gadget4) head_.flagged_metals = std::max(0, file_.value<int32_t>(head, 164));
    head_.by_flags = {"u", "rho"};
    if (flag(120)) head_.by_flags.insert(head_.by_flags.end(), {"ne", "nh"});
    head_.by_flags.emplace_back("hsml");
    if (flag(88)) head_.by_flags.emplace_back("sfr");
    if (flag(160)) head_.by_flags.emplace_back("age");
    if (flag(164)) head_.by_flags.emplace_back("z");
  }

  void read_gadget4_header(const std::vector<char>& head) {
    const size_t types = (head.size() - 48) / 24, rest = 24 * types;
    for (size_t type = 0; type < types; ++type) {
      set_count(file_.value<int64_t>(head, 8 * type));
      head_.header.mass_table.push_back(file_.value<double>(head, 16 * types + 8 * type));
    }
    head_.header.time = file_.value<double>(head, rest),
    head_.header.redshift = file_.value<double>(head, rest + 8);
    const auto box = file_.value<double>(head, rest + 16);
    head_.header.box = {box, box, box};
    set_files(file_.value<int32_t>(head, rest + 24));
    head_.is_gadget4 = true;
  }

  const RecordFile& file_;
  BinaryHeader head_;
};

}  // namespace

BinaryHeader read_binary_header(const RecordFile& file) { return BinaryHeaderReader(file).read(); }

}  // namespace sunrise
