#pragma once

#include <concepts>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>

#include <fmt/core.h>

// A service logs one JSON object per line to standard error. The message is a fixed phrase; what varies goes in fields.
namespace roadweave::logging {

struct Field {
  Field(std::string_view name, std::string_view text);
  Field(std::string_view name, std::integral auto number) : json(fmt::format(R"("{}":{})", name, number)) {}
  Field(std::string_view name, double number) : json(fmt::format(R"("{}":{:.3f})", name, number)) {}

  std::string json;
};

// Names the service in every line from now on. `level` is "debug", "info", "warning" or "error".
void Start(const std::string& service, const std::string& level);

void Debug(std::string_view message, std::initializer_list<Field> fields = {});
void Info(std::string_view message, std::initializer_list<Field> fields = {});
void Info(std::string_view message, std::span<const Field> fields);
void Warning(std::string_view message, std::initializer_list<Field> fields = {});
void Error(std::string_view message, std::initializer_list<Field> fields = {});

}  // namespace roadweave::logging
