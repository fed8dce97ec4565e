// GADGET's formats 1 and 2. Format 1 has no labels, so its blocks are known by order and size.
#include <fmt/format.h>

#include "libsunrise/io/text.h"
#include "libsunrise/snapshot/part.h"
#include "libsunrise/snapshot/record_file.h"

namespace sunrise {
namespace {

using Labels = std::vector<std::string>;
using Blocks = std::map<std::string, size_t>;  // the record of each label

// In the order of Field.
constexpr std::array kLabels{"pos", "vel", "id",  "mass", "im", "hsml", "rho",
                             "z",   "sfr", "age", "u",    "ne", "temp"};
constexpr int kGas = 0, kNewStars = 4;

// The blocks after the masses, as the known writers order them.
const Labels kGadget4{"u", "rho", "hsml", "sfr", "age", "z", "ne"};
const std::vector<Labels> kOrders{kGadget4,
                                  {"u", "rho", "ne", "nh", "hsml", "sfr", "age", "z"},
                                  {"u", "rho", "ne", "nh", "hsml", "sfr", "age"},
                                  {"u", "rho", "ne", "nh", "hsml", "sfr"},
                                  {"u", "rho", "ne", "nh", "hsml"},
                                  {"u", "rho", "hsml"},
                                  {"u"},
                                  {}};

class BinaryPart : public Part {
 public:
  BinaryPart(const std::filesystem::path& path, Dialect dialect)
      : file_(path), dialect_(std::move(dialect)) {
    const Record& first = file_.records().front();
    if (!is_header_length(first.length))
      file_.fail("header", fmt::format("has {} bytes, which no GADGET writes", first.length));
    const std::vector<char> head = file_.bytes(first.offset, first.length);
    first.length == 256 ? read_gadget2_header(head) : read_gadget4_header(head);
    if (!std::isfinite(header_.time + header_.redshift + header_.box.x + header_.omega_matter +
                       header_.omega_lambda + header_.h)) {
      file_.fail("header", "holds a value that is not a finite number");
    }
    header_.format = fmt::format("format {}{}", file_.is_labelled() ? 2 : 1,
                                 file_.is_swapped() ? ", byte-swapped" : "");
    if (!file_.is_labelled()) {
      blocks_ = recognise_blocks();
      return;
    }
    for (size_t i = 1; i < file_.records().size(); ++i)
      blocks_.emplace(lower_case(file_.records()[i].label), i);
  }

  const Header& header() const override { return header_; }

  size_t count(int type) const override {
    const size_t particles = static_cast<size_t>(type) < counts_.size() ? counts_[type] : 0;
    if (particles > 0 && !locate(type, Field::kPosition))
      file_.fail("POS", "missing, although the header counts particles");
    return particles;
  }

  std::optional<Array> find(int type, Field field) const override {
    const std::optional<Layout> layout = locate(type, field);
    if (!layout) return std::nullopt;
    return Array{fmt::format("{} of type {}", shown(label_of(field)), type), layout->columns, {}};
  }

  void read(int type, Field field, size_t first, std::span<double> values) const override {
    read_as<float, double>(locate(type, field).value(), first, values);
  }

  void read_ids(int type, size_t first, std::span<uint64_t> ids) const override {
    read_as<uint32_t, uint64_t>(locate(type, Field::kId).value(), first, ids);
  }

 private:
  struct Layout {
    uint64_t offset;  // of the type's first value
    size_t columns, width;
  };

  static std::string shown(std::string label) {
    for (char& letter : label)
      letter = static_cast<char>(std::toupper(static_cast<unsigned char>(letter)));
    return label;
  }

  template <class Narrow, class Wide>
  void read_as(const Layout& layout, size_t first, std::span<Wide> values) const {
    const std::vector<char> data = file_.bytes(
        layout.offset + first * layout.columns * layout.width, values.size() * layout.width);
    for (size_t i = 0; i < values.size(); ++i) {
      values[i] =
          layout.width == 4 ? file_.value<Narrow>(data, 4 * i) : file_.value<Wide>(data, 8 * i);
    }
  }

  void set_count(int64_t count) {
    if (count < 0 || count > UINT32_MAX)
      file_.fail("header", fmt::format("counts {} particles of type {}", count, counts_.size()));
    counts_.push_back(count);
  }

  void set_files(int32_t files) {
    if (files < 0 || files > 1'000'000) file_.fail("header", fmt::format("counts {} files", files));
    header_.files = std::max(files, 1);
  }

  void read_gadget2_header(const std::vector<char>& head) {
    const auto real = [&](size_t at) { return file_.value<double>(head, at); };
    const auto flag = [&](size_t at) { return file_.value<int32_t>(head, at) != 0; };
    // GADGET-4 can write this header too. It then repeats the totals in what is otherwise padding.
    is_gadget4_ = true;
    uint64_t total = 0;
    for (size_t type = 0; type < 6; ++type) {
      set_count(file_.value<int32_t>(head, 4 * type));
      header_.mass_table.push_back(real(24 + 8 * type));
      const auto repeated = file_.value<uint64_t>(head, 208 + 8 * type);
      is_gadget4_ &= static_cast<uint32_t>(repeated) == file_.value<uint32_t>(head, 96 + 4 * type);
      total |= repeated;
    }
    is_gadget4_ &= total > 0;
    header_.time = real(72), header_.redshift = real(80);
    set_files(file_.value<int32_t>(head, 124));
    header_.box = {real(128), real(128), real(128)};
    header_.omega_matter = real(136), header_.omega_lambda = real(144), header_.h = real(152);
    by_flags_ = {"u", "rho"};
    if (flag(120)) by_flags_.insert(by_flags_.end(), {"ne", "nh"});
    by_flags_.emplace_back("hsml");
    if (flag(88)) by_flags_.emplace_back("sfr");
    if (flag(160)) by_flags_.emplace_back("age");
    if (flag(164)) by_flags_.emplace_back("z");
  }

  void read_gadget4_header(const std::vector<char>& head) {
    const size_t types = (head.size() - 48) / 24, rest = 24 * types;
    for (size_t type = 0; type < types; ++type) {
      set_count(file_.value<int64_t>(head, 8 * type));
      header_.mass_table.push_back(file_.value<double>(head, 16 * types + 8 * type));
    }
    header_.time = file_.value<double>(head, rest),
    header_.redshift = file_.value<double>(head, rest + 8);
    const auto box = file_.value<double>(head, rest + 16);
    header_.box = {box, box, box};
    set_files(file_.value<int32_t>(head, rest + 24));
    is_gadget4_ = true;
  }

  std::string label_of(Field field) const {
    return dialect_.names.contains(field) ? lower_case(dialect_.names.at(field))
                                          : kLabels.at(static_cast<size_t>(field));
  }

  bool covers(std::string_view label, size_t type) const {
    if (label == "pos" || label == "vel" || label == "id" || label == "pot" || label == "acce" ||
        label == "tstp")
      return true;
    if (label == "mass") return header_.mass_table[type] == 0;
    if (label == "age" || label == "im") return type == kNewStars;
    return type == kGas || (label == "z" && type == kNewStars);
  }

  // Those of the types below `end` that the block holds.
  uint64_t particles_in(std::string_view label, size_t end = kMostTypes) const {
    uint64_t sum = 0;
    for (size_t type = 0; type < std::min(end, counts_.size()); ++type)
      sum += covers(label, type) ? counts_[type] : 0;
    return sum;
  }

  static size_t columns_of(std::string_view label) {
    return label == "pos" || label == "vel" || label == "acce" ? 3 : 1;
  }

  // The bytes of one value, or 0 if the record does not fit the block.
  size_t width_in(const Record& record, std::string_view label) const {
    const uint64_t values = particles_in(label) * columns_of(label);
    return record.length == 4 * values ? 4 : record.length == 8 * values ? 8 : 0;
  }

  [[noreturn]] void fail_size(const std::string& label, const Record& record) const {
    file_.fail(shown(label),
               fmt::format("has {} bytes, which does not fit the header's count of {} particles",
                           record.length, particles_in(label)));
  }

  std::optional<Layout> locate(int type, Field field) const {
    const std::string kind = kLabels.at(static_cast<size_t>(field));
    const auto found = blocks_.find(label_of(field));
    if (found == blocks_.end() || static_cast<size_t>(type) >= counts_.size() ||
        counts_[type] == 0 || !covers(kind, type)) {
      return std::nullopt;
    }
    const Record& record = file_.records()[found->second];
    Layout layout{record.offset, columns_of(kind), width_in(record, kind)};
    if (kind == "z" && blocks_.contains("vel")) {  // may have a column for each element
      const size_t real = width_in(file_.records()[blocks_.at("vel")], "vel");
      if (real > 0 && record.length % (real * particles_in(kind)) == 0 && record.length > 0) {
        layout = {record.offset, record.length / (real * particles_in(kind)), real};
      }
    }
    if (layout.width == 0) fail_size(label_of(field), record);
    layout.offset += particles_in(kind, type) * layout.columns * layout.width;
    return layout;
  }

  // Assigns the records from `next` on. Potentials and accelerations may stand between and behind
  // them. With `exactly`, nothing else may be left over.
  std::optional<Blocks> match(Blocks blocks, const Labels& labels, size_t next,
                              bool exactly) const {
    const std::vector<Record>& records = file_.records();
    const size_t real = blocks.contains("vel") ? width_in(records[blocks.at("vel")], "vel") : 0;
    const auto is_extra = [&](size_t i) {
      return width_in(records[i], "acce") > 0 || width_in(records[i], "pot") > 0;
    };
    for (const std::string& label : labels) {
      if (particles_in(label) == 0) continue;
      const auto fits = [&](size_t i) {
        return exactly ? width_in(records[i], label) == real : width_in(records[i], label) > 0;
      };
      while (next < records.size() && !fits(next) && is_extra(next)) ++next;
      if (next == records.size() || !fits(next)) return std::nullopt;
      blocks[label] = next++;
    }
    if (exactly && next < records.size() &&
        (!is_extra(next) || (labels.size() < 3 && width_in(records[next], "u") > 0))) {
      return std::nullopt;
    }
    return blocks;
  }

  Blocks recognise_blocks() const {
    const std::vector<Record>& records = file_.records();
    Blocks common;
    size_t next = 1;
    for (const std::string label : {"pos", "vel", "id", "mass"}) {
      if (particles_in(label) == 0) continue;
      if (next == records.size())
        file_.fail(shown(label), "truncated: the file ends before this block");
      if (width_in(records[next], label) == 0) fail_size(label, records[next]);
      common[label] = next++;
    }
    if (!dialect_.blocks.empty()) {
      if (const auto given = match(common, dialect_.blocks, next, false)) return *given;
      file_.fail("blocks", "their sizes do not fit the setting sfrhist.blocks");
    }
    if (is_gadget4_) {
      for (const Labels& order :
           {kGadget4, Labels{"u", "rho", "hsml", "ne"}, Labels{"u", "rho", "hsml"}}) {
        if (const auto found = match(common, order, next, true)) return *found;
      }
    }
    const auto flagged = by_flags_.empty() ? std::nullopt : match(common, by_flags_, next, true);
    const auto newer = match(common, kGadget4, next, true);
    if (flagged && (!newer || newer == flagged || by_flags_.back() == "z")) return *flagged;
    std::vector<Blocks> fitting;
    for (const Labels& order : kOrders) {
      const auto found = match(common, order, next, true);
      // Only initial conditions may hold less than the flags announce: anything else is cut short.
      const bool is_cut = order.size() > 1 && order != kGadget4 && order.size() < by_flags_.size();
      if (found && !is_cut && std::ranges::count(fitting, *found) == 0) fitting.push_back(*found);
    }
    if (fitting.size() == 1) return fitting[0];
    file_.fail(
        "blocks",
        fmt::format(
            "the {} blocks after the masses fit {} known order; if the file is not truncated, "
            "list them in sfrhist.blocks, such as [U, RHO, NE, NH, HSML, SFR, AGE, Z]",
            records.size() - next, fitting.empty() ? "no" : "more than one"));
  }

  RecordFile file_;
  Dialect dialect_;
  Header header_;
  std::vector<uint64_t> counts_;
  bool is_gadget4_ = false;
  Labels by_flags_;  // the order that GADGET-2's flags announce
  Blocks blocks_;
};

}  // namespace

std::unique_ptr<Part> open_binary_part(const std::filesystem::path& path, const Dialect& dialect) {
  return std::make_unique<BinaryPart>(path, dialect);
}

}  // namespace sunrise
