#include "common/text/dropped.h"

#include <fmt/core.h>

namespace roadweave {

void Dropped::Add(const std::string& reason, int count) {
  if (count > 0) by_reason[reason] += count;
}

int Dropped::total() const {
  int sum = 0;
  for (const auto& [reason, count] : by_reason) sum += count;
  return sum;
}

std::string Dropped::Describe() const {
  std::string text;
  for (const auto& [reason, count] : by_reason) text += fmt::format("{}{} {}", text.empty() ? "" : ", ", count, reason);
  return text;
}

}  // namespace roadweave
