#include "libsunrise/formats/stellar/citations.h"

#include <algorithm>

#include "libsunrise/io/text.h"

namespace sunrise {

std::vector<std::string> citations_of(std::string_view name) {
  static constexpr std::pair<std::string_view, std::string_view> kPapers[] = {
      {"starburst99", "Starburst99: Leitherer et al. 1999, ApJS, 123, 3"},
      {"starburst99", "Starburst99: Vazquez & Leitherer 2005, ApJ, 621, 695"},
      {"bc03 bruzual galaxev", "GALAXEV: Bruzual & Charlot 2003, MNRAS, 344, 1000"},
      {"bpass", "BPASS: Eldridge et al. 2017, PASA, 34, e058"},
      {"bpass", "BPASS: Stanway & Eldridge 2018, MNRAS, 479, 75"},
      {"fsps", "FSPS: Conroy, Gunn & White 2009, ApJ, 699, 486"},
      {"fsps", "FSPS: Conroy & Gunn 2010, ApJ, 712, 833"},
      {"maraston", "Maraston's populations: Maraston 2005, MNRAS, 362, 799"},
      {"yggdrasil", "Yggdrasil: Zackrisson et al. 2011, ApJ, 740, 13"},
      {"synthesizer", "Synthesizer: Lovell et al. 2025, OJAp, 8, 152"},
      {"synthesizer", "Synthesizer: Roper et al. 2026, JOSS, 11, 9436"},
      {"cloudyc17", "Cloudy: Ferland et al. 2017, RMxAA, 53, 385"},
      {"cloudyc23", "Cloudy: Chatzikos et al. 2023, RMxAA, 59, 327"},
      {"skirt", "SKIRT's tables: Camps & Baes 2020, Astronomy and Computing, 31, 100381"}};
  const std::string plain = letters_and_digits(name);
  const auto is_mentioned = [&](std::string_view word) {
    return plain.find(word) != std::string::npos;
  };
  std::vector<std::string> citations;
  for (const auto& [words, paper] : kPapers) {
    if (std::ranges::any_of(split(words, ' '), is_mentioned)) citations.emplace_back(paper);
  }
  return citations;
}

}  // namespace sunrise
