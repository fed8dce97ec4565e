#include "libsunrise/formats/tables/instruments.h"

#include <fmt/format.h>
#include <fnmatch.h>

#include <algorithm>
#include <array>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/tables/filter_file.h"

namespace sunrise {
namespace {

struct OtherName {
  std::string_view name, beginning;  // of the instruments that it stands for
};
constexpr std::array<OtherName, 10> kOtherNames{{{"hst", "acs"},
                                                 {"hst", "wfc3"},
                                                 {"hstacs", "acs"},
                                                 {"hstwfc3", "wfc3"},
                                                 {"lsst", "lsst"},
                                                 {"rubin", "lsst"},
                                                 {"ukidss", "ukirt"},
                                                 {"swift", "uvot"},
                                                 {"twomass", "2mass"},
                                                 {"ps1", "panstarrs"}}};

// A name less its last part. JWST's names leave out NIRCam and MIRI, which part at 5 micron.
std::string instrument_of(const std::string& filter) {
  constexpr std::string_view kWebb = "jwst_f";
  if (!filter.starts_with(kWebb)) return filter.substr(0, filter.find_last_of("_-"));
  return std::stoi(filter.substr(kWebb.size())) < 500 ? "jwst_nircam" : "jwst_miri";
}

bool goes_by(const std::string& instrument, std::string_view name) {
  const std::string plain = letters_and_digits(name);
  return plain == letters_and_digits(instrument) ||
         std::ranges::count(split(instrument, '_'), plain) > 0 ||
         std::ranges::any_of(kOtherNames, [&](const OtherName& other) {
           return other.name == plain && instrument.starts_with(other.beginning);
         });
}

template <class Test>
std::vector<Filter> filters_whose_name(Test passes) {
  std::vector<Filter> filters;
  for (const std::string& name : builtin_filter_names()) {
    if (passes(name)) filters.push_back(builtin_filter(name).value());
  }
  std::ranges::stable_sort(filters, {}, &Filter::pivot);
  return filters;
}

}  // namespace

std::vector<std::string> instrument_names() {
  std::vector<std::string> names;
  for (const std::string& filter : builtin_filter_names()) {
    if (std::ranges::count(names, instrument_of(filter)) == 0)
      names.push_back(instrument_of(filter));
  }
  return names;
}

std::vector<Filter> instrument_filters(std::string_view name) {
  if (name.find('.') != std::string_view::npos || name.starts_with('/')) return {};
  return filters_whose_name(
      [&](const std::string& filter) { return goes_by(instrument_of(filter), name); });
}

std::string list_filters(std::string_view choice) {
  std::vector<Filter> filters = instrument_filters(choice);
  if (filters.empty()) {
    std::string pattern = lower_case(choice);
    if (pattern.find_first_of("*?[") == std::string::npos) pattern = "*" + pattern + "*";
    filters = filters_whose_name(
        [&](const std::string& name) { return fnmatch(pattern.c_str(), name.c_str(), 0) == 0; });
  }
  if (filters.empty()) {
    throw Error("'{}' matches no built-in filter; the nearest instrument is '{}'", excerpt(choice),
                nearest_word(choice, instrument_names()));
  }
  std::ranges::stable_sort(filters, {},
                           [](const Filter& filter) { return instrument_of(filter.name); });
  std::string table = fmt::format("{:20} {:16} {:>10}", "filter", "instrument", "pivot_um");
  for (const Filter& filter : filters)
    table += fmt::format("\n{:20} {:16} {:>#10.5g}", filter.name, instrument_of(filter.name),
                         filter.pivot());
  return table;
}

}  // namespace sunrise
