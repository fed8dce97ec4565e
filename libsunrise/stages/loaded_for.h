// The settings that decided a set of tables, so that they are never used with others.
#pragma once

#include "libsunrise/io/settings/option.h"

namespace sunrise {

class LoadedFor {
 public:
  using Deciding = std::vector<const OptionBase*>;

  LoadedFor() = default;
  explicit LoadedFor(const Deciding& settings) {
    for (const OptionBase* option : settings) values_.push_back(option->setting().to_json());
  }

  void require_same(const Deciding& settings) const {
    for (size_t i = 0; i < settings.size(); ++i) {
      if (i >= values_.size() || settings[i]->setting().to_json() != values_[i])
        settings[i]->fail("the tables were loaded for another value of this; load them again");
    }
  }

 private:
  std::vector<std::string> values_;
};

}  // namespace sunrise
