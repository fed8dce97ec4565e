#include "libsunrise/formats/stellar/grid_files.h"

#include <tbb/parallel_for.h>

#include <algorithm>
#include <exception>
#include <map>

#include "libsunrise/core/error.h"
#include "libsunrise/formats/stellar/bpass.h"
#include "libsunrise/formats/stellar/citations.h"
#include "libsunrise/formats/stellar/galaxev.h"
#include "libsunrise/formats/stellar/hdf5_grid.h"
#include "libsunrise/formats/stellar/stored_table.h"
#include "libsunrise/formats/stellar/synthesizer.h"
#include "libsunrise/formats/tables/starburst99.h"
#include "libsunrise/io/byte_stream.h"

namespace sunrise {
namespace {

namespace fs = std::filesystem;

enum class Format : uint8_t { kNone, kHdf5, kStoredTable, kIsed, kIsedAscii, kBpass, kStarburst99 };

struct GridFile {
  fs::path path;
  Format format;
};

Format format_by_content(const fs::path& path) {
  std::string bytes;
  ByteStream(path).append_to(bytes, 1 << 16);
  if (bytes.starts_with(kStoredTableTag)) return Format::kStoredTable;
  if (bytes.starts_with("\x89HDF") || Hdf5Reader::is_hdf5(path)) return Format::kHdf5;
  if (looks_like_ised(bytes)) return Format::kIsed;
  std::string text;
  try {
    text = decode_text("", bytes).content;
  } catch (const Error&) {
    return Format::kNone;
  }
  if (looks_like_ised_ascii(text)) return Format::kIsedAscii;
  if (looks_like_bpass(text)) return Format::kBpass;
  const bool is_spectrum = text.find("COMPUTED SYNTHETIC SPECTRUM") != std::string::npos &&
                           text.find("LOG NEBULAR") != std::string::npos;
  return is_spectrum ? Format::kStarburst99 : Format::kNone;
}

// So that a file whose beginning is damaged gets its reader's error, and is not passed over.
Format format_by_name(const fs::path& path) {
  const std::string name = lower_case(without_gz(path).filename().string());
  if (name.ends_with(".h5") || name.ends_with(".hdf5")) return Format::kHdf5;
  if (name.ends_with(".stab")) return Format::kStoredTable;
  if (name.ends_with(".ised")) return Format::kIsed;
  if (name.ends_with(".ised_ascii")) return Format::kIsedAscii;
  if (name.starts_with("spectra") && name.find(".z") != std::string::npos && name.ends_with(".dat"))
    return Format::kBpass;
  return is_starburst99_spectrum(path) ? Format::kStarburst99 : Format::kNone;
}

GridFile recognise(const fs::path& path) {
  const Format format = format_by_content(path);
  return {path, format == Format::kNone ? format_by_name(path) : format};
}

std::vector<GridFile> files_in(const fs::path& folder) {
  std::vector<fs::path> paths;
  std::error_code failure;
  for (const fs::directory_entry& entry : fs::directory_iterator(folder, failure)) {
    const bool is_hidden = entry.path().filename().string().starts_with('.');
    if (!is_hidden && (entry.is_regular_file() || format_by_name(entry) != Format::kNone))
      paths.push_back(entry);
  }
  if (failure) throw Error("{}: {}", folder.string(), failure.message());
  std::ranges::sort(paths);
  // One table may be there packed and unpacked, or in binary and in text. The first is read.
  std::vector<GridFile> files;
  std::vector<std::string> tables;
  for (const fs::path& path : paths) {
    std::string table = without_gz(path).string();
    if (lower_case(table).ends_with(".ised_ascii")) table.resize(table.size() - 6);
    if (std::ranges::count(tables, table) > 0) continue;
    const GridFile file = recognise(path);
    if (file.format == Format::kNone) continue;
    files.push_back(file);
    tables.push_back(table);
  }
  return files;
}

StellarGrid read_file(const GridFile& file, std::span<const AxisChoice> choices) {
  const std::string origin = file.path.string();
  if (file.format == Format::kStoredTable)
    return parse_stored_table(origin, read_bytes(file.path), choices);
  if (file.format == Format::kHdf5) {
    if (without_gz(file.path) != file.path) throw Error("{}: unpack an HDF5 file first", origin);
    const Hdf5Reader hdf5(file.path);
    if (is_synthesizer_grid(hdf5)) return read_synthesizer_grid(hdf5, choices);
    corners_at(choices, {}, 0, origin);
    return read_hdf5_grid(hdf5);
  }
  corners_at(choices, {}, 0, origin);  // refuses any choice
  if (file.format == Format::kIsed) return parse_ised(origin, read_bytes(file.path));
  if (file.format == Format::kIsedAscii) return parse_ised_ascii(read_text(file.path));
  if (file.format == Format::kBpass) return read_bpass(file.path);
  return {"Starburst99",
          starburst99_model(file.path),
          {read_starburst99(file.path, {})},
          citations_of("starburst99")};
}

// Text takes long to parse, so it is read in threads. The HDF5 library allows only one.
std::vector<StellarGrid> read_files(std::span<const GridFile> files,
                                    std::span<const AxisChoice> choices) {
  std::vector<StellarGrid> parts(files.size());
  std::vector<std::exception_ptr> failures(files.size());
  tbb::parallel_for(size_t{0}, files.size(), [&](size_t i) {
    try {
      if (files[i].format != Format::kHdf5) parts[i] = read_file(files[i], choices);
    } catch (const Error&) {
      failures[i] = std::current_exception();
    }
  });
  for (size_t i = 0; i < files.size(); ++i) {
    if (failures[i]) std::rethrow_exception(failures[i]);
    if (files[i].format == Format::kHdf5) parts[i] = read_file(files[i], choices);
  }
  return parts;
}

void require_one_model(const fs::path& folder, std::span<const GridFile> files,
                       std::span<const StellarGrid> parts) {
  const auto name = [&](size_t i) {
    return fmt::format("{} ({}{}{})", files[i].path.filename().string(), parts[i].format,
                       parts[i].model.empty() ? "" : ": ", parts[i].model);
  };
  for (size_t i = 1; i < parts.size(); ++i) {
    const StellarPopulation &first = parts[0].populations[0], &other = parts[i].populations[0];
    if (parts[i].format == parts[0].format && parts[i].model == parts[0].model &&
        first.lines.name == other.lines.name &&
        first.transmitted.empty() == other.transmitted.empty())
      continue;
    throw Error("{}: holds several models, such as {} and {}; give each a folder of its own",
                folder.string(), name(0), name(i));
  }
}

}  // namespace

StellarGrid read_stellar_grid(const fs::path& path, std::span<const AxisChoice> choices) {
  const bool is_folder = fs::is_directory(path);
  const std::vector<GridFile> files = is_folder ? files_in(path) : std::vector{recognise(path)};
  if (files.empty() || files[0].format == Format::kNone) {
    throw Error(
        "{}: {} stellar grid: neither HDF5, GALAXEV's .ised, BPASS's spectra, SKIRT's .stab nor "
        "Starburst99's .spectrum1",
        path.string(), is_folder ? "holds no" : "not a");
  }
  std::vector<StellarGrid> parts = read_files(files, choices);
  require_one_model(path, files, parts);

  StellarGrid grid{parts[0].format, parts[0].model, {}, parts[0].citations};
  std::map<double, size_t> file_of;  // by metallicity
  for (size_t i = 0; i < parts.size(); ++i) {
    for (StellarPopulation& population : parts[i].populations) {
      const auto [known, is_new] = file_of.emplace(population.metallicity, i);
      if (!is_new) {
        throw Error("{}: metallicity: {:g} comes twice, in {} and in {}", path.string(),
                    known->first, files[known->second].path.filename().string(),
                    files[i].path.filename().string());
      }
      grid.populations.push_back(std::move(population));
    }
    std::ranges::move(parts[i].warnings, std::back_inserter(grid.warnings));
  }
  std::ranges::sort(grid.populations, {}, &StellarPopulation::metallicity);
  return grid;
}

}  // namespace sunrise
