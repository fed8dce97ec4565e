// The typed forms of a setting, from which the build makes a struct for each schema: see options.h.
// Each knows where it was given, so that it can fail with file and line.
#pragma once

#include <algorithm>
#include <array>
#include <string_view>
#include <vector>

#include "libsunrise/io/settings/settings.h"

namespace sunrise {

class OptionBase {
 public:
  OptionBase(Setting setting) : setting_(std::move(setting)) {}  // checked against the schema

  bool is_set() const { return setting_.is_set(); }  // by the user, or by a default
  [[noreturn]] void fail(std::string_view cause) const { setting_.fail(cause); }
  const Setting& setting() const { return setting_; }

 protected:
  Setting member(std::string_view key) const { return setting_[key]; }
  // Of a setting that may take several forms: itself, if it has this one.
  Setting form(bool has_it) const { return has_it ? setting_ : setting_.as_unset(); }

 private:
  Setting setting_;
};

// T is double, int64_t, bool, std::string or Vec3.
template <class T>
class Option : public OptionBase {
 public:
  using OptionBase::OptionBase;

  T operator*() const {
    if constexpr (std::is_same_v<T, bool>) return setting().flag();
    if constexpr (std::is_same_v<T, double>) return setting().number();
    if constexpr (std::is_same_v<T, int64_t>) return setting().integer();
    if constexpr (std::is_same_v<T, std::string>) return setting().text();
    if constexpr (std::is_same_v<T, Vec3>) return setting().vec3();
  }
  std::optional<T> optional() const { return is_set() ? std::optional(**this) : std::nullopt; }
  T value_or(T fallback) const { return is_set() ? **this : fallback; }
};

// The name of a file, or of something built in.
class FileOption : public OptionBase {
 public:
  using OptionBase::OptionBase;

  std::string text() const { return setting().text(); }
  std::filesystem::path path() const { return setting().path(); }
};

// One of a few words.
template <class Word>
class Choice : public OptionBase {
 public:
  // `words` are in the order of the enumeration.
  Choice(Setting setting, std::initializer_list<std::string_view> words)
      : OptionBase(std::move(setting)) {
    if (is_set()) word_ = static_cast<Word>(std::ranges::find(words, text()) - words.begin());
  }

  std::string text() const { return setting().text(); }
  Word operator*() const { return word_.value(); }
  bool operator==(Word word) const { return word_ == word; }

 private:
  std::optional<Word> word_;
};

// A single value stands for a list of one, and a list that is not set is empty.
template <class Item>
class ListOption : public OptionBase {
 public:
  ListOption(Setting setting) : OptionBase(std::move(setting)) {
    for (const Setting& item : this->setting().items()) items_.emplace_back(item);
  }

  size_t size() const { return items_.size(); }
  bool empty() const { return items_.empty(); }
  const Item& operator[](size_t index) const { return items_[index]; }
  auto begin() const { return items_.begin(); }
  auto end() const { return items_.end(); }

  auto values() const {
    std::vector<decltype(*items_[0])> all;
    for (const Item& item : items_) all.push_back(*item);
    return all;
  }

 private:
  std::vector<Item> items_;
};

}  // namespace sunrise
