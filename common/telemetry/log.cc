#include "common/telemetry/log.h"

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_sinks.h>

namespace roadweave::logging {
namespace {

spdlog::logger NewLogger(const std::string& service) {
  spdlog::logger logger(service, std::make_shared<spdlog::sinks::stderr_sink_mt>());
  logger.set_pattern(R"({"time":"%Y-%m-%dT%H:%M:%S.%eZ","level":"%l","service":"%n",%v})",
                     spdlog::pattern_time_type::utc);
  return logger;
}

spdlog::logger& Logger() {
  static spdlog::logger logger = NewLogger("roadweave");
  return logger;
}

void Write(spdlog::level::level_enum level, std::string_view message, std::span<const Field> fields) {
  if (!Logger().should_log(level)) return;
  std::string line = Field("message", message).json;
  for (const Field& field : fields) line += ',' + field.json;
  Logger().log(level, spdlog::string_view_t(line));
}

}  // namespace

Field::Field(std::string_view name, std::string_view text) : json(fmt::format(R"("{}":")", name)) {
  for (const char c : text) {
    if (c == '"' || c == '\\') json += '\\';
    if (static_cast<unsigned char>(c) < ' ') {
      json += fmt::format("\\u{:04x}", static_cast<int>(c));
    } else {
      json += c;
    }
  }
  json += '"';
}

void Start(const std::string& service, const std::string& level) {
  Logger() = NewLogger(service);
  Logger().set_level(spdlog::level::from_str(level));
}

void Debug(std::string_view message, std::initializer_list<Field> fields) {
  Write(spdlog::level::debug, message, fields);
}
void Info(std::string_view message, std::initializer_list<Field> fields) {
  Write(spdlog::level::info, message, fields);
}
void Info(std::string_view message, std::span<const Field> fields) { Write(spdlog::level::info, message, fields); }
void Warning(std::string_view message, std::initializer_list<Field> fields) {
  Write(spdlog::level::warn, message, fields);
}
void Error(std::string_view message, std::initializer_list<Field> fields) {
  Write(spdlog::level::err, message, fields);
}

}  // namespace roadweave::logging
