#include "services/tiles/filters.h"

#include <algorithm>
#include <map>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "services/tiles/openapi.h"
#include "services/tiles/routes.h"

namespace roadweave::tiles {
namespace {

using nlohmann::ordered_json;

// The document's descriptions of them, by name.
using DocumentedFilters = std::map<std::string, const ordered_json*, std::less<>>;

const ordered_json* Resolved(const ordered_json& parameter) {
  if (!parameter.contains("$ref")) return &parameter;
  return &OpenApiDocument().at(ordered_json::json_pointer(parameter["$ref"].get<std::string>().substr(1)));
}

std::map<const Route*, DocumentedFilters> ReadFilters() {
  std::map<const Route*, DocumentedFilters> by_route;
  for (const auto& [path, methods] : OpenApiDocument()["paths"].items()) {
    DocumentedFilters& filters = by_route[FindRoute(path)];
    const ordered_json& operation = methods.front();
    if (!operation.contains("parameters")) continue;
    for (const ordered_json& listed : operation["parameters"]) {
      const ordered_json& parameter = *Resolved(listed);
      if (parameter.contains("x-filter")) filters[parameter["name"].get<std::string>()] = &parameter;
    }
  }
  return by_route;
}

const std::map<const Route*, DocumentedFilters>& FiltersByRoute() {
  static const auto kFilters = ReadFilters();
  return kFilters;
}

const DocumentedFilters& FiltersOf(std::string_view path) { return FiltersByRoute().at(FindRoute(path)); }

[[noreturn]] void RefuseFilter(std::string_view name, const DocumentedFilters& own) {
  std::vector<std::string_view> names;
  names.reserve(own.size());
  for (const auto& [own_name, parameter] : own) names.push_back(own_name);
  throw http::Problem(400, fmt::format("this address cannot be filtered by {}; {}", name,
                                       own.empty() ? "it takes no filters"
                                                   : fmt::format("its filters are {}", fmt::join(names, ", "))));
}

// Those of the values, which are joined by commas, or what `groups` says that they stand for.
std::vector<std::string> ChosenWords(std::string_view name, std::string_view text,
                                     const std::vector<std::string>& choices, const ordered_json& groups) {
  std::vector<std::string> words;
  for (std::size_t start = 0, end = 0; start <= text.size(); start = end + 1) {
    end = std::min(text.find(',', start), text.size());
    const std::string word(text.substr(start, end - start));
    if (std::ranges::count(choices, word) == 0) {
      throw http::Problem(
          400, fmt::format("{} must be one of {}, or several joined by commas", name, fmt::join(choices, ", ")));
    }
    for (const std::string& meant : groups.value(word, std::vector{word})) words.push_back(meant);
  }
  return words;
}

// The choices are in rising order.
std::vector<std::string> WordsFrom(std::string_view name, std::string_view least,
                                   const std::vector<std::string>& choices) {
  const auto first = std::ranges::find(choices, least);
  if (first == choices.end()) {
    throw http::Problem(400, fmt::format("{} must be one of {}", name, fmt::join(choices, ", ")));
  }
  return {first, choices.end()};
}

}  // namespace

bool IsFilter(std::string_view name) {
  return std::ranges::any_of(FiltersByRoute(), [&](const auto& route) { return route.second.contains(name); });
}

void RequireOwnFilters(const http::Request& request, std::string_view path) {
  const DocumentedFilters& own = FiltersOf(path);
  for (const auto& [name, value] : request.query) {
    if (!own.contains(name) && IsFilter(name)) RefuseFilter(name, own);
  }
}

PropertyFilter::PropertyFilter(const http::Request& request, std::string_view path) {
  RequireOwnFilters(request, path);
  for (const auto& [name, parameter] : FiltersOf(path)) {
    if (request.query.contains(name) && parameter->at("x-filter").is_object()) {
      tests_.push_back(TestOf(request, *parameter));
    }
  }
}

PropertyFilter::Test PropertyFilter::TestOf(const http::Request& request, const ordered_json& parameter) {
  constexpr double kLargestMeasure = 100'000;
  const std::string name = parameter["name"];
  const ordered_json& rule = parameter["x-filter"];
  const ordered_json& schema = parameter["schema"];
  Test test = {.property = rule.contains("least") ? rule["least"] : rule.at("property")};
  if (schema["type"] == "number") {
    test.least = NumberParameter(request, name, 0, kLargestMeasure);
  } else if (schema["type"] == "array") {
    test.any_of =
        ChosenWords(name, request.Query(name), schema["items"]["enum"], rule.value("groups", ordered_json::object()));
    test.is_choice = true;
  } else if (rule.contains("least")) {
    test.any_of = WordsFrom(name, request.Query(name), schema["enum"]);
    test.is_choice = true;
  } else {
    test.any_of = {std::string(request.Query(name))};
  }
  return test;
}

bool PropertyFilter::Accepts(const ordered_json& properties) const {
  return std::ranges::all_of(tests_, [&](const Test& test) {
    const auto value = properties.find(test.property);
    if (value == properties.end()) return false;
    if (test.least) return value->is_number() && value->get<double>() >= *test.least;
    return value->is_string() && std::ranges::count(test.any_of, value->get_ref<const std::string&>()) > 0;
  });
}

std::optional<std::vector<std::string>> PropertyFilter::ChoicesOf(std::string_view property) const {
  std::optional<std::vector<std::string>> choices;
  for (const Test& test : tests_) {
    if (!test.is_choice || test.property != property) continue;
    if (!choices) choices = test.any_of;
    std::erase_if(*choices, [&](const std::string& word) { return std::ranges::count(test.any_of, word) == 0; });
  }
  return choices;
}

bool PropertyFilter::TestsOnly(std::span<const std::string_view> properties) const {
  return std::ranges::all_of(
      tests_, [&](const Test& test) { return test.is_choice && std::ranges::count(properties, test.property) > 0; });
}

}  // namespace roadweave::tiles
