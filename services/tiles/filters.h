#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "common/http/message.h"

// A filter is a query parameter that openapi.yaml marks with `x-filter`. That document alone says which route has which
// filters, and what they test. A `path` here is any path of the route that is meant.
namespace roadweave::tiles {

bool IsFilter(std::string_view name);

// Throws a Problem if the request gives a filter that only other routes have, since the answer would pass for a
// filtered one. Any other unknown parameter, such as a cache buster, is let through.
void RequireOwnFilters(const http::Request& request, std::string_view path);

// Those of a request's filters that test a property of each item. The route applies the rest, such as bbox.
class PropertyFilter {
 public:
  // Throws a Problem for a filter that the route lacks, or a value that a filter does not take.
  PropertyFilter(const http::Request& request, std::string_view path);

  // An item fails a test if it lacks the property, or has null.
  bool Accepts(const nlohmann::ordered_json& properties) const;

  // The words of the document's own that a property must be one of. Empty if it need not be.
  std::optional<std::vector<std::string>> ChoicesOf(std::string_view property) const;
  // Whether the choices of these properties are all that it tests.
  bool TestsOnly(std::span<const std::string_view> properties) const;

 private:
  struct Test {
    std::string property;
    std::vector<std::string> any_of;
    std::optional<double> least;
    // The words are the document's own.
    bool is_choice = false;
  };

  static Test TestOf(const http::Request& request, const nlohmann::ordered_json& parameter);

  std::vector<Test> tests_;
};

}  // namespace roadweave::tiles
