// Functions that the vector kernels share. Highway compiles this once for each instruction set.
#if defined(SUNRISE_VECTOR_MATH_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SUNRISE_VECTOR_MATH_INL_H
#undef SUNRISE_VECTOR_MATH_INL_H
#else
#define SUNRISE_VECTOR_MATH_INL_H
#endif

#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace sunrise::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

// For an optical depth of `halvings` ln 2, the shares that pass and that are stopped. The second
// stays precise, to 4e-5, however thin the dust. Adding 1.5 2^23 leaves the nearest whole number in
// the lowest bits, from where it moves into the exponent.
template <class Tag>
HWY_INLINE void pass_and_stop(Tag tag, hn::Vec<Tag> halvings, hn::Vec<Tag>& passed,
                              hn::Vec<Tag>& stopped) {
  const hn::RebindToSigned<Tag> bits;
  const auto rounder = Set(tag, 12582912.0F + 127), x = Min(halvings, Set(tag, 127));
  const auto rounded = rounder - x, rest = (rounder - rounded) - x;
  const auto whole = BitCast(tag, hn::ShiftLeft<23>(BitCast(bits, rounded)));
  auto series = MulAdd(rest, Set(tag, 0.009582853F), Set(tag, 0.05590643F));
  series = MulAdd(MulAdd(series, rest, Set(tag, 0.24024099F)), rest, Set(tag, 0.69312419F));
  const auto part = whole * rest;
  passed = MulAdd(part, series, whole);
  stopped = NegMulAdd(part, series, Set(tag, 1) - whole);
}

}  // namespace sunrise::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
