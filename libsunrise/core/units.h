// Constants in SI units (CODATA 2018, IAU 2015). The library itself works in kpc, Msun, yr,
// micron and W.
#pragma once

#include <numbers>

namespace sunrise::units {

inline constexpr double kPi = std::numbers::pi;
inline constexpr double kDegree = kPi / 180;

inline constexpr double kMicron = 1e-6;                     // m
inline constexpr double kParsec = 3.0856775814913673e16;    // m
inline constexpr double kKiloparsec = 1e3 * kParsec;        // m
inline constexpr double kSolarMass = 1.988409870698051e30;  // kg
inline constexpr double kSolarLuminosity = 3.828e26;        // W
inline constexpr double kYear = 3.15576e7;                  // s
inline constexpr double kJansky = 1e-26;                    // W/m2/Hz

inline constexpr double kSpeedOfLight = 2.99792458e8;     // m/s
inline constexpr double kPlanck = 6.62607015e-34;         // J s
inline constexpr double kBoltzmann = 1.380649e-23;        // J/K
inline constexpr double kProtonMass = 1.67262192369e-27;  // kg

inline constexpr double kLymanLimit = 0.0912;      // micron
inline constexpr double kCmbTemperature = 2.7255;  // K, today (Fixsen 2009)

// From the W/kpc2 of an isotropic source to W/m2/sr.
inline constexpr double kToBrightness = 1 / (4 * kPi * kKiloparsec * kKiloparsec);

// An opacity of 1 cm2/g, in kpc2/Msun.
inline constexpr double kSquareCentimetrePerGram = 0.1 * kSolarMass / (kKiloparsec * kKiloparsec);

}  // namespace sunrise::units
