#include "drive/logs/xml_track.h"

#include <algorithm>
#include <memory>
#include <sstream>
#include <utility>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "common/text/xml.h"
#include "drive/logs/fix_quality.h"

namespace roadweave::drive {
namespace {

// A point's values as they were written, by GPX's names for them.
using TrackPoint = std::map<std::string, std::string>;

void AddTrackPoint(TrackPoint point, const TimeReader& times, SensorLog& log) {
  const std::optional<double> lat = ParseNumber(point["lat"]);
  const std::optional<double> lon = ParseNumber(point["lon"]);
  const std::optional<double> time = times.Parse(point["time"]);
  if (!lat || !lon || point["fix"] == "none") {
    log.dropped.Add("no fix");
    return;
  }
  if (!time) {
    log.dropped.Add("no time");
    return;
  }
  if (IsNetworkProvider(point["src"]) || IsNetworkProvider(point["provider"])) {
    log.dropped.Add(kFromNetwork);
    return;
  }
  v1::Fix& fix = log.fixes.emplace_back();
  fix.set_time(*time);
  fix.set_lat(*lat);
  fix.set_lon(*lon);
  if (const auto value = ParseNumber(point["ele"])) fix.set_height_m(*value);
  if (const auto value = ParseNumber(point["speed"])) fix.set_speed_mps(*value);
  if (const auto value = ParseNumber(point["course"])) fix.set_course_deg(*value);
  if (const auto value = ParseNumber(point["hdop"])) fix.set_hdop(*value);
  if (point["fix"] == "dgps") fix.set_quality(v1::Fix::DIFFERENTIAL);
  // GPX has no element for it, so each app has an extension of its own.
  for (const char* name : {"accuracy", "accuracy_horizontal", "hacc"}) StateAccuracy(ParseNumber(point[name]), fix);
}

class TrackVisitor : public XmlVisitor {
 public:
  virtual SensorLog Finish() = 0;
};

// GPX and TCX have an element for each point, with all its values inside.
class PointVisitor : public TrackVisitor {
 public:
  // Both define their times as UTC, so none lacks a zone unless the user says otherwise.
  PointVisitor(std::string format, std::string element, const TimeReader& times)
      : element_(std::move(element)), times_(times.has_zone() ? times : times.InUtc()), log_{std::move(format)} {}

  void Open(const std::string& name, Attributes attributes) override {
    if (name == element_) point_ = std::move(attributes);
  }

  void Close(const std::string& name, std::string_view text) override {
    static const std::map<std::string, std::string> gpx_names = {
        {"latitudedegrees", "lat"}, {"longitudedegrees", "lon"}, {"altitudemeters", "ele"}};
    if (!point_) return;
    if (name == element_) {
      AddTrackPoint(*std::exchange(point_, std::nullopt), times_, log_);
      return;
    }
    point_->emplace(gpx_names.contains(name) ? gpx_names.at(name) : name, text);
  }

  SensorLog Finish() override { return std::move(log_); }

 private:
  std::string element_;
  TimeReader times_;
  SensorLog log_;
  std::optional<TrackPoint> point_;
};

// A KML track lists its times and its places apart. Older writers give a placemark for each point instead.
class KmlVisitor : public TrackVisitor {
 public:
  explicit KmlVisitor(TimeReader times) : times_(std::move(times)) {}

  void Open(const std::string& name, Attributes /*attributes*/) override {
    if (name == "placemark") above_ground_ = false;
    if (name == "placemark" || name == "track") list_ = {.is_track = name == "track"};
    if (name == "point") in_point_ = true;
  }

  void Close(const std::string& name, std::string_view text) override {
    if (name == "when" || name == "begin") list_.times.emplace_back(text);
    if (name == "coord" || (name == "coordinates" && in_point_)) list_.places.emplace_back(text);
    if (name == "altitudemode") above_ground_ = text.starts_with("relative");
    if (name == "point") in_point_ = false;
    if (name == "track" && list_.times.size() != list_.places.size()) {
      throw InputError("a track has {} times for {} places; export it again", list_.times.size(), list_.places.size());
    }
    if (name == "placemark" || name == "track") TakeList();
  }

  // Beside a track, placemarks are its start, its end and what was seen on the way.
  SensorLog Finish() override {
    TakeList();
    return std::move(tracks_.fixes.empty() && !placemarks_.fixes.empty() ? placemarks_ : tracks_);
  }

 private:
  struct List {
    bool is_track = false;
    std::vector<std::string> times;
    std::vector<std::string> places;
  };

  void TakeList() {
    List list = std::exchange(list_, {});
    for (std::size_t i = 0; i < std::min(list.times.size(), list.places.size()); ++i) {
      TrackPoint point{{"time", list.times[i]}};
      std::ranges::replace(list.places[i], ',', ' ');
      std::istringstream(list.places[i]) >> point["lon"] >> point["lat"] >> point["ele"];
      // Writers that know no height give 0.
      if (above_ground_ || ParseNumber(point["ele"]) == 0) point.erase("ele");
      AddTrackPoint(std::move(point), times_, list.is_track ? tracks_ : placemarks_);
    }
  }

  TimeReader times_;
  List list_;
  bool in_point_ = false;
  bool above_ground_ = false;
  SensorLog tracks_{.format = "kml"};
  SensorLog placemarks_{.format = "kml"};
};

// Hands the document to the visitor that its root calls for.
class AnyTrackVisitor : public XmlVisitor {
 public:
  explicit AnyTrackVisitor(TimeReader times) : times_(std::move(times)) {}

  void Open(const std::string& name, Attributes attributes) override {
    if (!visitor_) visitor_ = VisitorFor(root_ = name);
    visitor_->Open(name, std::move(attributes));
  }
  void Close(const std::string& name, std::string_view text) override { visitor_->Close(name, text); }

  const std::string& root() const { return root_; }
  SensorLog Finish() { return visitor_ ? visitor_->Finish() : SensorLog(); }

 private:
  std::unique_ptr<TrackVisitor> VisitorFor(const std::string& root) const {
    if (root == "kml") return std::make_unique<KmlVisitor>(times_);
    if (root == "trainingcenterdatabase") return std::make_unique<PointVisitor>("tcx", "trackpoint", times_);
    return std::make_unique<PointVisitor>("gpx", "trkpt", times_);
  }

  TimeReader times_;
  std::string root_;
  std::unique_ptr<TrackVisitor> visitor_;
};

}  // namespace

SensorLog ParseXmlTrack(std::string_view text, const std::string& name, const TimeReader& times) {
  AnyTrackVisitor visitor(times);
  const XmlEnd end = ReadXml(text, name, visitor);
  SensorLog log;
  try {
    log = visitor.Finish();
  } catch (const InputError& error) {
    throw InputError("{}: {}", name, error.what());
  }
  if (log.fixes.empty() && log.dropped.total() == 0) {
    if (end == XmlEnd::kCutShort) throw InputError("{}: is not sound XML: it ends before its first point", name);
    if (log.format == "gpx" && visitor.root() != "gpx") {
      throw InputError("{}: is XML of the kind {}; give a track as GPX, KML or TCX", name, Quote(visitor.root()));
    }
    throw InputError("{}: has no track points with times; export a recorded track, not waypoints, a route or a line",
                     name);
  }
  if (end == XmlEnd::kCutShort) log.dropped.Add("cut short");
  return log;
}

}  // namespace roadweave::drive
