#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "common/http/message.h"
#include "store/drives.h"

// Readers of a request's query. Each is empty if the query lacks the parameter, and throws a Problem that says what
// was expected if it is anything else.
namespace roadweave::tiles {

// A whole number from 1 to `most`.
std::optional<std::int64_t> PositiveParameter(const http::Request& request, std::string_view name, std::int64_t most);

std::optional<double> NumberParameter(const http::Request& request, std::string_view name, double least, double most);

// bbox=W,S,E,N in degrees. West is greater than east across the 180th meridian.
std::optional<std::array<double, 4>> BboxParameter(const http::Request& request);

// Throws a Problem if the request has a larger bbox. 0 allows any.
void RequireAreaWithin(const http::Request& request, double largest_km2);

// YYYY-MM-DD.
std::optional<std::string> DateParameter(const http::Request& request, std::string_view name = "date");
// The midnight with which date= ends, in Unix seconds. Infinity if there is none.
double EndOfDateParameter(const http::Request& request);

// datetime=, as OGC API has it: a time, or START/END with either as "..". A date stands for all of that day, in UTC.
store::Period PeriodParameter(const http::Request& request);

// A link to another part of the API, for the same client: it carries the token if the request's address did.
std::string LinkTo(const http::Request& request, std::string_view target);

// The request's own path and query, without its token, and with one parameter set if a name is given.
std::string TargetOf(const http::Request& request, std::string_view name = "", std::string_view value = "");

inline std::string NextPageLink(const http::Request& request, std::string_view name, std::int64_t value) {
  return LinkTo(request, TargetOf(request, name, std::to_string(value)));
}

}  // namespace roadweave::tiles
