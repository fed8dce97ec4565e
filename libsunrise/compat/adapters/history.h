// What an alias cannot keep of release 1.1.
#pragma once

#include "libsunrise/formats/tables/history_table.h"

namespace sunrise {

class History : public FormationHistory {
 public:
  explicit History(const Setting& setting) : FormationHistory(load_history(setting)) {}
};

}  // namespace sunrise
