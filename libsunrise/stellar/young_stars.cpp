#include "libsunrise/stellar/young_stars.h"

#include <algorithm>
#include <numeric>

namespace sunrise {

YoungHistory smooth_history(double gas_rate, const YoungHistory::ByBin& formed,
                            double share_in_gas) {
  const double all = std::accumulate(formed.begin(), formed.end(), 0.0),
               from_gas = gas_rate * kYoungAges[kGasBins];
  YoungHistory history{.keeps_mass = from_gas <= all};
  const size_t gas_bins = gas_rate == 0 ? 0 : all > 0 ? kGasBins : kYoungBins;
  const double older = std::accumulate(formed.data() + gas_bins, formed.data() + kYoungBins, 0.0);
  for (size_t bin = 0; bin < kYoungBins; ++bin) {
    const double years = kYoungAges[bin + 1] - kYoungAges[bin];
    if (bin < gas_bins) {
      history.gas_years[bin] = years;
    } else if (all > from_gas) {
      const double share =
          older > 0 ? formed[bin] / older : years / (kYoungAges.back() - kYoungAges[gas_bins]);
      history.in_gas[bin] = history.outside[bin] = share * (1 - from_gas / all);
      const double offered = history.outside[bin] * share_in_gas * all,
                   taken = std::min(offered, gas_rate * years);
      if (taken == 0) continue;
      history.gas_years[bin] = taken / gas_rate;
      history.in_gas[bin] *= 1 - taken / offered;
    }
  }
  return history;
}

}  // namespace sunrise
