#pragma once

#include <functional>
#include <iterator>
#include <string>

#include <fmt/format.h>

namespace roadweave::store {

// Numbers, ids or keys as the argument for an array. They hold no quote or backslash, so none is escaped.
template <typename Projection = std::identity>
std::string ToArray(const auto& items, Projection element_of = {}) {
  std::string text;
  for (const auto& item : items) {
    fmt::format_to(std::back_inserter(text), "{}\"{}\"", text.empty() ? "" : ",", std::invoke(element_of, item));
  }
  return "{" + text + "}";
}

}  // namespace roadweave::store
