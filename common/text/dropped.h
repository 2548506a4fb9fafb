#pragma once

#include <map>
#include <string>

namespace roadweave {

// What a reader left out, by reason.
struct Dropped {
  std::map<std::string, int> by_reason;

  void Add(const std::string& reason, int count = 1);
  int total() const;
  // Such as "3 bad checksum, 12 no fix".
  std::string Describe() const;
};

}  // namespace roadweave
