// GADGET's formats 1 and 2. Format 1 has no labels, so its blocks are known by order and size.
#include <fmt/format.h>

#include "libsunrise/core/error.h"
#include "libsunrise/io/text.h"
#include "libsunrise/snapshot/binary_header.h"

namespace sunrise {
namespace {

using Labels = std::vector<std::string>;
using Blocks = std::map<std::string, size_t>;  // the record of each label

// In the order of Field. Dust has no usual label, and no block can have the two given here.
constexpr std::array kLabels{
    "pos", "vel", "id", "mass", "im",        "hsml",          "rho",  "z",    "sfr",
    "age", "u",   "ne", "temp", "dust_mass", "dust_fraction", "bhma", "bhmd", "logu"};
constexpr int kGas = 0, kNewStars = 4, kBlackHoles = 5;

// The types, as bits, for which writers store what a star has. GIZMO adds the black holes, and in
// an isolated run the disk and the bulge.
constexpr std::array<uint64_t, 4> kStarTypes{0b010000, 0b110000, 0b011100, 0b111100};

struct Coverage {
  uint64_t ages = kStarTypes[0], metals = kStarTypes[0], initial_masses = kStarTypes[0],
           log_u = kStarTypes[0];
};

bool is_metals(std::string_view label) { return label == "z" || label == "zs"; }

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
      : file_(path), dialect_(std::move(dialect)), head_(read_binary_header(file_)) {
    if (!file_.is_labelled()) {
      recognise_layout();
      return;
    }
    for (size_t i = 1; i < file_.records().size(); ++i)
      blocks_.emplace(lower_case(file_.records()[i].label), i);
    fit_coverage(Field::kFormation, coverage_.ages);
    fit_coverage(Field::kMetallicity, coverage_.metals);
    fit_coverage(Field::kInitialMass, coverage_.initial_masses);
    fit_coverage(Field::kLogU, coverage_.log_u);
  }

  const Header& header() const override { return head_.header; }

  size_t count(int type) const override {
    const size_t particles =
        static_cast<size_t>(type) < head_.counts.size() ? head_.counts[type] : 0;
    if (particles > 0 && !locate(type, Field::kPosition))
      file_.fail("POS", "missing, although the header counts particles");
    return particles;
  }

  std::optional<Array> find(int type, Field field) const override {
    const std::optional<Layout> layout = locate(type, field);
    if (!layout) return std::nullopt;
    return Array{.name = fmt::format("{} of type {}", shown(label_of(field)), type),
                 .columns = layout->columns,
                 .holds_element_masses = label_of(field) == "zs"};
  }

  void read(int type, Field field, size_t first, std::span<double> values) const override {
    const Layout layout = locate(type, field).value();
    if (label_of(field) != "ipos") return read_as<float, double>(layout, first, values);
    // GADGET-4's integer coordinates divide the box into 2^32 or 2^64 steps.
    if (!(head_.header.box.x > 0)) file_.fail("IPOS", "no BoxSize gives the size of its steps");
    std::vector<uint64_t> steps(values.size());
    read_as<uint32_t, uint64_t>(layout, first, steps);
    const double step = std::ldexp(head_.header.box.x, layout.width == 4 ? -32 : -64);
    for (size_t i = 0; i < values.size(); ++i) values[i] = step * static_cast<double>(steps[i]);
  }

  void read_ids(int type, size_t first, std::span<uint64_t> ids) const override {
    read_as<uint32_t, uint64_t>(locate(type, Field::kId).value(), first, ids);
  }

  // A label does not tell whose the block is, but its size does.
  std::vector<std::string> array_names(int type) const override {
    const auto count_of = [&](size_t one) {
      return one < head_.counts.size() ? head_.counts[one] : 0;
    };
    const uint64_t own = count_of(type) * real_width();
    const uint64_t shared = type == 2 || type == 3 ? (count_of(2) + count_of(3)) * real_width() : 0;
    std::vector<std::string> names;
    for (const auto& [label, record] : blocks_) {
      const uint64_t length = file_.records()[record].length;
      const bool fits =
          label == "grsz" ? type != kGas && (length == own || length == shared) : type == kGas;
      if (own > 0 && fits) names.push_back(shown(label));
    }
    return names;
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

  std::string label_of(Field field) const {
    if (dialect_.names.contains(field)) return lower_case(dialect_.names.at(field));
    std::string usual = kLabels.at(static_cast<size_t>(field));
    if (blocks_.contains(usual)) return usual;
    if (field == Field::kMetallicity && blocks_.contains("zs")) return "zs";  // Magneticum
    if (field == Field::kPosition && blocks_.contains("ipos")) return "ipos";
    return usual;
  }

  bool covers(std::string_view label, size_t type) const {
    if (label == "pos" || label == "vel" || label == "id" || label == "pot" || label == "acce" ||
        label == "tstp")
      return true;
    if (label == "mass") return head_.header.mass_table[type] == 0;
    const auto is_among = [&](uint64_t types) { return (types >> type & 1) != 0; };
    if (label == "age") return is_among(coverage_.ages);
    if (label == "im") return is_among(coverage_.initial_masses);
    if (label == "logu") return is_among(coverage_.log_u);
    if (label.starts_with("bh")) return type == kBlackHoles;
    return type == kGas || (is_metals(label) && is_among(coverage_.metals));
  }

  // Those of the types below `end` that the block holds.
  uint64_t particles_in(std::string_view label, size_t end = kMostTypes) const {
    uint64_t sum = 0;
    for (size_t type = 0; type < std::min(end, head_.counts.size()); ++type)
      sum += covers(label, type) ? head_.counts[type] : 0;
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

  // The bytes of a real number. Positions may have more than the rest.
  size_t real_width(const Blocks& blocks) const {
    const size_t width =
        blocks.contains("vel") ? width_in(file_.records()[blocks.at("vel")], "vel") : 0;
    return width > 0 ? width : 4;
  }
  size_t real_width() const { return real_width(blocks_); }

  // Of a block that may have a column for each element; 0 if the record does not fit.
  size_t columns_in(const Record& record, std::string_view label, size_t real) const {
    const uint64_t column = real * particles_in(label);
    return column > 0 && record.length % column == 0 ? record.length / column : 0;
  }

  // Some writers go on with the stars or the black holes in a block of the gas, such as HSML.
  bool outlasts_gas(const Record& record) const {
    if (head_.counts.size() <= kBlackHoles) return false;
    const uint64_t stars = head_.counts[kNewStars], holes = head_.counts[kBlackHoles];
    return std::ranges::any_of(std::array{stars, holes, stars + holes}, [&](uint64_t more) {
      return record.length == real_width() * (head_.counts[kGas] + more);
    });
  }

  // Chooses the types of a labelled block by its size: one column if that fits, else as many as the
  // header's flag counts, else any number.
  void fit_coverage(Field field, uint64_t& types) {
    const auto found = blocks_.find(label_of(field));
    if (found == blocks_.end()) return;
    const std::string kind = kLabels.at(static_cast<size_t>(field));
    for (int round = 0; round < (is_metals(kind) ? 3 : 1); ++round) {
      for (const uint64_t candidate : kStarTypes) {
        types = candidate;
        const size_t columns = columns_in(file_.records()[found->second], kind, real_width());
        if (columns > 0 && (round == 2 || columns == (round == 0 ? 1 : head_.flagged_metals)))
          return;
      }
    }
    types = kStarTypes[0];
  }

  [[noreturn]] void fail_size(const std::string& label, const Record& record) const {
    file_.fail(shown(label),
               fmt::format("has {} bytes, which does not fit the header's count of {} particles",
                           record.length, particles_in(label)));
  }

  std::optional<Layout> locate(int type, Field field) const {
    const std::string kind = kLabels.at(static_cast<size_t>(field));
    const auto found = blocks_.find(label_of(field));
    if (found == blocks_.end() || static_cast<size_t>(type) >= head_.counts.size() ||
        head_.counts[type] == 0 || !covers(kind, type)) {
      return std::nullopt;
    }
    const Record& record = file_.records()[found->second];
    Layout layout{record.offset, columns_of(kind), width_in(record, kind)};
    if (const size_t columns = is_metals(kind) ? columns_in(record, kind, real_width()) : 0;
        columns > 0)
      layout = {record.offset, columns, real_width()};
    if (layout.width == 0 && particles_in(kind) == head_.counts[kGas] && type == kGas &&
        outlasts_gas(record))
      layout.width = real_width();
    if (layout.width == 0) fail_size(label_of(field), record);
    layout.offset += particles_in(kind, type) * layout.columns * layout.width;
    return layout;
  }

  // Assigns the records from `next` on. Potentials, accelerations and the black holes' own may
  // stand between and behind them. With `exactly`, nothing else may be left over.
  std::optional<Blocks> match(Blocks blocks, const Labels& labels, size_t next,
                              bool exactly) const {
    const std::vector<Record>& records = file_.records();
    const size_t real = real_width(blocks);
    const auto is_extra = [&](size_t i) {
      const auto is = [&](const char* label) { return columns_in(records[i], label, real) == 1; };
      return width_in(records[i], "acce") > 0 || width_in(records[i], "pot") > 0 ||
             (is("bhma") && !is("u") && !is("age") && !is("z"));
    };
    for (const std::string& label : labels) {
      if (particles_in(label) == 0) continue;
      const auto fits = [&](size_t i) {
        if (const size_t columns = is_metals(label) ? columns_in(records[i], label, real) : 0;
            columns > 1)
          return !exactly || dialect_.has_metal_columns || columns == head_.flagged_metals;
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
    if (head_.is_gadget4) {
      for (const Labels& order :
           {kGadget4, Labels{"u", "rho", "hsml", "ne"}, Labels{"u", "rho", "hsml"}}) {
        if (const auto found = match(common, order, next, true)) return *found;
      }
    }
    const auto flagged =
        head_.by_flags.empty() ? std::nullopt : match(common, head_.by_flags, next, true);
    const auto newer = match(common, kGadget4, next, true);
    if (flagged && (!newer || newer == flagged || head_.by_flags.back() == "z")) return *flagged;
    std::vector<Blocks> fitting;
    for (const Labels& order : kOrders) {
      const auto found = match(common, order, next, true);
      // Only initial conditions may hold less than the flags announce: anything else is cut short.
      const bool is_cut =
          order.size() > 1 && order != kGadget4 && order.size() < head_.by_flags.size();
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

  // Tries the usual types of AGE and Z first, and reports their failure if no others fit.
  void recognise_layout() {
    std::optional<Error> failure;
    for (const uint64_t ages : kStarTypes) {
      for (const uint64_t metals : {kStarTypes[0], kStarTypes[1], ages}) {
        coverage_ = {ages, metals};
        try {
          blocks_ = recognise_blocks();
          return;
        } catch (const Error& error) {
          if (!failure) failure = error;
        }
      }
    }
    throw Error("{}", failure->what());
  }

  RecordFile file_;
  Dialect dialect_;
  BinaryHeader head_;
  Coverage coverage_;
  Blocks blocks_;
};

}  // namespace

std::unique_ptr<Part> open_binary_part(const std::filesystem::path& path, const Dialect& dialect) {
  return std::make_unique<BinaryPart>(path, dialect);
}

}  // namespace sunrise
