#include "libsunrise/io/fits_scale.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "libsunrise/core/error.h"
#include "libsunrise/core/units.h"
#include "libsunrise/io/text.h"

namespace sunrise {
namespace {

constexpr double kDegree = 3600;  // arcsec

struct Claim {
  std::string key;
  double arcsec;
};

bool agree(double a, double b) { return std::abs(a / b - 1) < 0.01; }

std::optional<double> number(const FitsHeader& header, const std::string& key) {
  const auto card = header.find(key);
  return card == header.end() ? std::nullopt : parse_number(card->second.value);
}

// In arcsec.
std::optional<double> angle_named(std::string_view word) {
  const std::string plain = letters_and_digits(word);
  if (plain.starts_with("arcsec")) return 1;
  if (plain.starts_with("arcmin")) return 60;
  if (plain == "mas" || plain.starts_with("milliarc")) return 1e-3;
  if (plain == "deg" || plain.starts_with("degree")) return kDegree;
  if (plain == "rad" || plain.starts_with("radian")) return kDegree / units::kDegree;
  return std::nullopt;
}

double unit_from(const FitsHeader& header, const std::string& key, double usual) {
  const auto card = header.find(key);
  if (card == header.end() || card->second.value.empty()) return usual;
  if (const auto unit = angle_named(card->second.value)) return *unit;
  throw Error("{}: '{}' is not an angle", key, card->second.value);
}

// The standard's place for the unit of a keyword is its comment: "[mas/pixel] size".
double unit_in_comment(std::string comment, double usual) {
  std::ranges::replace_if(
      comment,
      [](char letter) { return std::string_view("[]()/,").find(letter) != std::string::npos; },
      ' ');
  for (const std::string_view word : split(comment, ' ')) {
    if (const auto unit = angle_named(word)) return *unit;
  }
  return usual;
}

// Keywords that observatories and makers of point spread functions have of their own.
std::vector<Claim> keyword_claims(const FitsHeader& header) {
  std::vector<Claim> claims;
  for (const char* key :
       {"PIXELSCL", "PIXSCALE", "SECPIX", "PIXSCAL1", "PIXSCAL2", "SECPIX1", "SECPIX2"}) {
    const double value = std::abs(number(header, key).value_or(0));
    if (value == 0) continue;
    const double unit = unit_in_comment(header.at(key).comment, 1);
    claims.push_back({key, value * unit_from(header, "PIXUNIT", unit)});
  }
  return claims;
}

// Counted from 1. Drafts of the standard wrote PC1_2 as PC001002.
std::optional<double> element_of(const FitsHeader& header, std::string_view matrix, size_t i,
                                 size_t j) {
  const std::optional<double> value = number(header, fmt::format("{}{}_{}", matrix, i, j));
  return value ? value : number(header, fmt::format("{}{:03}{:03}", matrix, i, j));
}

bool has_matrix(const FitsHeader& header, std::string_view matrix) {
  return element_of(header, matrix, 1, 1) || element_of(header, matrix, 1, 2) ||
         element_of(header, matrix, 2, 1) || element_of(header, matrix, 2, 2);
}

// Greisen & Calabretta (2002): a pixel's steps on the sky are the columns of CD, or of CDELT times
// PC. Absent elements are 0 in CD, and those of the unit matrix in PC.
std::optional<Claim> world_claim(const FitsHeader& header, bool is_cd, bool& is_turned) {
  const std::string key = is_cd ? "CD1_1" : "CDELT1";
  std::array<std::array<double, 2>, 2> step{};
  // A header may describe the first axis alone.
  const bool has_one_axis = is_cd
                                ? !element_of(header, "CD", 2, 2) && !element_of(header, "CD", 1, 2)
                                : !number(header, "CDELT2") && !has_matrix(header, "PC");
  for (size_t i = 0; i < 2; ++i) {
    const double delta = is_cd ? 1 : number(header, fmt::format("CDELT{}", i + 1)).value_or(1);
    for (size_t j = 0; j < 2; ++j) {
      const auto element = element_of(header, is_cd ? "CD" : "PC", i + 1, j + 1);
      step[i][j] = delta * element.value_or(!is_cd && i == j ? 1 : 0);
    }
  }
  // Programs write a step of 1 or 0, in no unit, for an image without coordinates.
  const double plain = std::hypot(step[0][0], step[1][0]);
  const auto unit = header.find("CUNIT1");
  const bool in_degrees =
      unit == header.end() || angle_named(unit->second.value).value_or(kDegree) == kDegree;
  if (plain == 0 || (plain == 1 && in_degrees)) return std::nullopt;
  const double first_unit = unit_from(header, "CUNIT1", kDegree);
  for (double& value : step[0]) value *= first_unit;
  for (double& value : step[1]) value *= unit_from(header, "CUNIT2", first_unit);
  const double width = std::hypot(step[0][0], step[1][0]),
               height = std::hypot(step[0][1], step[1][1]);
  const double area = std::abs(step[0][0] * step[1][1] - step[0][1] * step[1][0]);
  if (!has_one_axis && !(agree(width, height) && agree(area, width * height))) {
    throw Error("{}: the pixels, with sides of {:.4g} and {:.4g} arcsec, are not square", key,
                width, height);
  }
  is_turned = std::abs(step[1][0]) > 0.01 * width || number(header, "CROTA2").value_or(0) != 0;
  return Claim{key, has_one_axis ? width : std::sqrt(area)};
}

struct Oversampling {
  const char* key;
  double factor;
};

std::optional<Oversampling> oversampling(const FitsHeader& header) {
  // PSFEx gives the function's step in the image's pixels.
  if (const double step = number(header, "PSF_SAMP").value_or(1); step > 0 && step != 1)
    return Oversampling{"1 / PSF_SAMP", 1 / step};
  for (const char* key :
       {"DET_SAMP", "OVERSAMP", "OVERSAMPLE", "OVERSAMPLING", "OSAMP", "PRFXRSMP"}) {
    if (const auto factor = number(header, key))
      return *factor > 1 ? std::optional(Oversampling{key, *factor}) : std::nullopt;
  }
  return std::nullopt;
}

PixelScale agreed_scale(const FitsHeader& header) {
  PixelScale scale;
  std::vector<Claim> claims;
  const bool has_cd = has_matrix(header, "CD");
  const bool has_pc = has_matrix(header, "PC") || (!has_cd && number(header, "CDELT1"));
  for (const bool is_cd : {true, false}) {
    if (!(is_cd ? has_cd : has_pc)) continue;
    if (const auto claim = world_claim(header, is_cd, scale.is_turned)) claims.push_back(*claim);
  }
  const std::optional<Oversampling> finer = oversampling(header);
  for (const Claim& claim : keyword_claims(header)) {
    // POPPY's PIXELSCL is that of the file's own pixels. The others may be the detector's.
    if (finer && claim.key != "PIXELSCL") {
      if (claims.empty()) {
        throw Error("{}: with {} = {:g} it may be the size before or after oversampling", claim.key,
                    finer->key, finer->factor);
      }
      if (agree(claim.arcsec / finer->factor, claims[0].arcsec)) continue;
    }
    claims.push_back(claim);
  }
  for (const Claim& claim : claims) {
    if (!agree(claim.arcsec, claims[0].arcsec)) {
      throw Error("{}: gives pixels of {:.4g} arcsec, and {} of {:.4g}", claim.key, claim.arcsec,
                  claims[0].key, claims[0].arcsec);
    }
    scale.arcsec = claim.arcsec;
  }
  return scale;
}

}  // namespace

// A fault is no error yet, since the user may give the scale.
PixelScale pixel_scale_of(const FitsHeader& header) {
  try {
    return agreed_scale(header);
  } catch (const Error& error) {
    return {std::nullopt, error.what()};
  }
}

}  // namespace sunrise
