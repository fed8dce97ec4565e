// The particles of a piece that are kept, and the faults among their values.
#pragma once

#include "libsunrise/snapshot/region.h"

namespace sunrise {

// A few faulty values are accidents, and get a note. Many mean that the array is misread, which is
// refused if the light or the dust depend on it.
class Strays {
 public:
  struct Tally {
    Field field;
    size_t faulty = 0, checked = 0, read = 0;  // particles
    std::string first;                         // the first fault, in words
  };

  Tally& tally(const std::string& array, Field field);
  void skip(Field field, const std::string& cause);  // an array that is not needed, and unreadable
  void settle(Report& report) const;

 private:
  std::map<std::string, Tally> tallies_;
  std::map<Field, std::string> skipped_;
};

class Selection {
 public:
  enum class Mass { kNeeded, kIgnored };

  // Those within the region that have a sound position and mass.
  Selection(const Piece& piece, const Region& region, Strays& strays, Mass mass = Mass::kNeeded);

  size_t size() const { return members_.size(); }
  size_t place(size_t member) const { return members_[member].first; }  // in the piece
  Vec3 offset(size_t member) const { return members_[member].second; }

  // The test is given a particle's place in the piece.
  template <class Test>
  size_t drop(Test is_dropped) {
    return std::erase_if(members_, [&](const auto& member) { return is_dropped(member.first); });
  }

  // NaN for a faulty value, and for a field that the file lacks. Velocities have three values each.
  std::vector<double> read(Field field) const;
  std::vector<uint64_t> ids() const;

 private:
  const Piece& piece_;
  Strays& strays_;
  std::vector<std::pair<size_t, Vec3>> members_;
};

}  // namespace sunrise
