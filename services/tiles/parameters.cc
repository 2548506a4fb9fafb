#include "services/tiles/parameters.h"

#include <algorithm>
#include <charconv>
#include <chrono>
#include <cmath>
#include <limits>
#include <numbers>
#include <vector>

#include "common/base/input_error.h"
#include "common/text/timestamp.h"

namespace roadweave::tiles {
namespace {

template <typename Number>
std::optional<Number> WholeTextAs(std::string_view text) {
  Number value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc() || end != text.end() || !std::isfinite(value)) return std::nullopt;
  return value;
}

// In Unix seconds.
std::optional<double> StartOfDay(std::string_view text) {
  if (text.size() != 10 || text[4] != '-' || text[7] != '-') return std::nullopt;
  const auto part = [&](int from, int digits) { return WholeTextAs<int>(text.substr(from, digits)).value_or(0); };
  const auto day = std::chrono::year(part(0, 4)) / part(5, 2) / part(8, 2);
  if (part(0, 4) < 1 || !day.ok()) return std::nullopt;
  return std::chrono::sys_seconds(std::chrono::sys_days(day)).time_since_epoch().count();
}

// `into_day_s` says which moment of its day a date stands for.
std::optional<double> EndOfPeriod(std::string_view text, double into_day_s) {
  if (text.empty() || text == "..") return std::nullopt;
  if (const std::optional<double> start = StartOfDay(text)) return *start + into_day_s;
  static const TimeReader kTimes("UTC");
  if (const std::optional<double> time = kTimes.Parse(text)) return time;
  throw http::Problem(
      400, "datetime must be like 2024-05-01 or 2024-05-01T12:00:00Z, or two such as START/END, with .. for no limit");
}

}  // namespace

std::optional<std::int64_t> PositiveParameter(const http::Request& request, std::string_view name, std::int64_t most) {
  if (!request.query.contains(name)) return std::nullopt;
  const auto value = WholeTextAs<std::int64_t>(request.Query(name));
  if (!value || *value < 1 || *value > most) {
    throw http::Problem(400, fmt::format("{} must be a whole number from 1 to {}", name, most));
  }
  return value;
}

std::optional<double> NumberParameter(const http::Request& request, std::string_view name, double least, double most) {
  if (!request.query.contains(name)) return std::nullopt;
  const auto value = WholeTextAs<double>(request.Query(name));
  if (!value || *value < least || *value > most) {
    throw http::Problem(400, fmt::format("{} must be a number from {} to {}", name, least, most));
  }
  return value;
}

std::optional<std::array<double, 4>> BboxParameter(const http::Request& request) {
  if (!request.query.contains("bbox")) return std::nullopt;
  const std::string_view text = request.Query("bbox");
  std::vector<double> numbers;
  for (std::size_t start = 0, end = 0; start <= text.size(); start = end + 1) {
    end = std::min(text.find(',', start), text.size());
    numbers.push_back(WholeTextAs<double>(text.substr(start, end - start)).value_or(NAN));
  }
  // OGC API allows a range of heights too.
  if (numbers.size() == 6) numbers = {numbers[0], numbers[1], numbers[3], numbers[4]};
  const auto within = [&](int index, double limit) { return std::abs(numbers[index]) <= limit; };
  if (numbers.size() != 4 || !within(0, 180) || !within(1, 90) || !within(2, 180) || !within(3, 90) ||
      numbers[1] > numbers[3]) {
    throw http::Problem(400, "bbox must be WEST,SOUTH,EAST,NORTH in degrees, such as 11.3,48.1,11.5,48.3");
  }
  return std::array{numbers[0], numbers[1], numbers[2], numbers[3]};
}

void RequireAreaWithin(const http::Request& request, double largest_km2) {
  constexpr double kEarthRadiusKm = 6371;
  constexpr double kRadiansPerDegree = std::numbers::pi / 180;
  if (largest_km2 == 0 || !request.query.contains("bbox")) return;
  const auto [west, south, east, north] = *BboxParameter(request);
  const double width = (east - west + (west > east ? 360 : 0)) * kRadiansPerDegree;
  const double area_km2 = kEarthRadiusKm * kEarthRadiusKm * width *
                          (std::sin(north * kRadiansPerDegree) - std::sin(south * kRadiansPerDegree));
  if (area_km2 > largest_km2) {
    throw http::Problem(
        400, fmt::format("the bbox covers {:.0f} square kilometres, and may cover up to {}; choose a smaller one",
                         area_km2, largest_km2));
  }
}

std::optional<std::string> DateParameter(const http::Request& request, std::string_view name) {
  if (!request.query.contains(name)) return std::nullopt;
  if (!StartOfDay(request.Query(name)))
    throw http::Problem(400, fmt::format("{} must be a day, such as 2024-05-01", name));
  return std::string(request.Query(name));
}

double EndOfDateParameter(const http::Request& request) {
  constexpr double kDayS = 86'400;
  const std::optional<std::string> date = DateParameter(request);
  return date ? StartOfDay(*date).value() + kDayS : std::numeric_limits<double>::infinity();
}

store::Period PeriodParameter(const http::Request& request) {
  constexpr double kEndOfDayS = 86'400 - 1e-6;
  const std::string_view text = request.Query("datetime");
  const std::size_t slash = text.find('/');
  const store::Period period = {
      EndOfPeriod(text.substr(0, slash), 0),
      EndOfPeriod(slash == std::string_view::npos ? text : text.substr(slash + 1), kEndOfDayS)};
  if (period.from && period.to && *period.from > *period.to)
    throw http::Problem(400, "datetime must give the earlier time first");
  return period;
}

std::string LinkTo(const http::Request& request, std::string_view target) {
  const std::string_view host = request.Header("host");
  if (host.empty() || !std::ranges::all_of(host, [](unsigned char c) {
        return std::isalnum(c) || std::string_view(".-_:[]").find(c) != std::string_view::npos;
      })) {
    throw http::Problem(400, "the request's Host header is not a host");
  }
  const bool behind_tls = request.is_tls || request.Header("x-forwarded-proto") == "https";
  std::string link = fmt::format("{}://{}{}", behind_tls ? "https" : "http", host, target);
  if (const std::string_view token = request.Query("token"); !token.empty()) {
    link +=
        fmt::format("{}token={}", target.find('?') == std::string_view::npos ? '?' : '&', http::PercentEncode(token));
  }
  return link;
}

std::string TargetOf(const http::Request& request, std::string_view name, std::string_view value) {
  std::string target = request.path;
  const auto append = [&](std::string_view key, std::string_view text) {
    const char separator = target.size() == request.path.size() ? '?' : '&';
    target += fmt::format("{}{}={}", separator, http::PercentEncode(key), http::PercentEncode(text));
  };
  for (const auto& [key, text] : request.query) {
    if (key != "token" && key != name) append(key, text);
  }
  if (!name.empty()) append(name, value);
  return target;
}

}  // namespace roadweave::tiles
