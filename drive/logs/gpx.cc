#include "drive/logs/gpx.h"

#include <algorithm>
#include <memory>

#include <expat.h>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "drive/logs/fix_quality.h"

namespace roadweave::drive {
namespace {

// The texts of a track point's attributes and of the elements within it, extensions included, by their local names.
using TrackPoint = std::map<std::string, std::string>;

struct GpxState {
  const TimeReader& times;
  SensorLog log{.format = "gpx"};
  std::optional<TrackPoint> point;
  std::string text;
  int depth = 0;
  // Exceptions must not pass through the parser, which is C.
  std::string problem;
};

std::string LocalName(std::string_view name) { return Lowercase(name.substr(name.rfind(':') + 1)); }

void AddTrackPoint(TrackPoint& point, GpxState& state) {
  const std::optional<double> lat = ParseNumber(point["lat"]);
  const std::optional<double> lon = ParseNumber(point["lon"]);
  const std::optional<double> time = state.times.Parse(point["time"]);
  if (!lat || !lon || point["fix"] == "none") {
    state.log.dropped.Add("no fix");
    return;
  }
  if (!time) {
    state.log.dropped.Add("no time");
    return;
  }
  v1::Fix& fix = state.log.fixes.emplace_back();
  fix.set_time(*time);
  fix.set_lat(*lat);
  fix.set_lon(*lon);
  if (const auto value = ParseNumber(point["ele"])) fix.set_height_m(*value);
  if (const auto value = ParseNumber(point["speed"])) fix.set_speed_mps(*value);
  if (const auto value = ParseNumber(point["course"])) fix.set_course_deg(*value);
  if (const auto value = ParseNumber(point["hdop"])) fix.set_hdop(*value);
  if (point["fix"] == "dgps") fix.set_quality(v1::Fix::DIFFERENTIAL);
  // The format has no element for it, so each app has an extension of its own.
  for (const char* name : {"accuracy", "accuracy_horizontal", "hacc"}) StateAccuracy(ParseNumber(point[name]), fix);
}

void OnElementStart(void* data, const char* name, const char** attributes) {
  auto& state = *static_cast<GpxState*>(data);
  constexpr int kMostDepth = 100;
  if (++state.depth > kMostDepth) state.problem = "its elements are nested over 100 deep; export the track again";
  state.text.clear();
  if (LocalName(name) != "trkpt") return;
  state.point.emplace();
  for (; *attributes; attributes += 2) (*state.point)[LocalName(attributes[0])] = attributes[1];
}

void OnText(void* data, const char* text, int length) {
  auto& state = *static_cast<GpxState*>(data);
  if (state.point) state.text.append(text, length);
}

void OnElementEnd(void* data, const char* name) {
  auto& state = *static_cast<GpxState*>(data);
  --state.depth;
  if (!state.point) return;
  if (LocalName(name) != "trkpt") {
    state.point->emplace(LocalName(name), Trim(state.text));
    return;
  }
  try {
    AddTrackPoint(*state.point, state);
  } catch (const InputError& error) {
    state.problem = error.what();
  }
  state.point.reset();
}

bool MeansCutShort(XML_Error error) {
  return error == XML_ERROR_NO_ELEMENTS || error == XML_ERROR_UNCLOSED_TOKEN || error == XML_ERROR_PARTIAL_CHAR;
}

}  // namespace

SensorLog ParseGpx(std::string_view text, const std::string& name, const TimeReader& times) {
  const std::unique_ptr<XML_ParserStruct, decltype(&XML_ParserFree)> parser(XML_ParserCreate("UTF-8"), XML_ParserFree);
  // The format defines its times as UTC, so none lacks a zone unless the user says otherwise.
  const TimeReader zoned = times.has_zone() ? times : times.InUtc();
  GpxState state{.times = zoned};
  XML_SetUserData(parser.get(), &state);
  XML_SetElementHandler(parser.get(), OnElementStart, OnElementEnd);
  XML_SetCharacterDataHandler(parser.get(), OnText);

  constexpr std::size_t kChunkBytes = 1 << 20;
  text = Trim(text);
  for (bool last = false; !last && state.problem.empty();) {
    const std::string_view chunk = text.substr(0, kChunkBytes);
    text.remove_prefix(chunk.size());
    last = text.empty();
    if (XML_Parse(parser.get(), chunk.data(), static_cast<int>(chunk.size()), last) == XML_STATUS_OK) continue;
    if (!state.problem.empty()) break;
    const XML_Error error = XML_GetErrorCode(parser.get());
    if (!MeansCutShort(error) || state.log.fixes.empty()) {
      throw InputError("{}:{}: is not sound XML ({}); export the track again", name,
                       XML_GetCurrentLineNumber(parser.get()), XML_ErrorString(error));
    }
    state.log.dropped.Add("cut short");
  }
  if (!state.problem.empty()) throw InputError("{}: {}", name, state.problem);
  if (state.log.fixes.empty() && state.log.dropped.total() == 0) {
    throw InputError("{}: has no track points; export a recorded GPX track, not waypoints or a route", name);
  }
  return std::move(state.log);
}

}  // namespace roadweave::drive
