#include "drive/import/footage/xmp.h"

#include <algorithm>
#include <cmath>

#include "common/base/input_error.h"
#include "common/text/text.h"
#include "common/text/xml.h"
#include "drive/logs/degrees.h"

namespace roadweave::footage {
namespace {

// A property may be an attribute or an element.
class XmpProperties : public XmlVisitor {
 public:
  void Open(const std::string& name, Attributes attributes) override {
    if (IsOtherPlace(name)) ++other_places_;
    if (other_places_ == 0) values_.merge(attributes);
  }

  void Close(const std::string& name, std::string_view text) override {
    if (other_places_ == 0 && !text.empty()) values_.emplace(name, text);
    if (IsOtherPlace(name)) --other_places_;
  }

  std::string FirstOf(std::initializer_list<const char*> names) const {
    const auto* name = std::ranges::find_if(names, [&](const char* each) { return values_.contains(each); });
    return name == names.end() ? "" : values_.at(*name);
  }

 private:
  // IPTC's place of the subject has the same properties as the camera's.
  static bool IsOtherPlace(const std::string& name) { return name == "locationshown"; }

  Attributes values_;
  int other_places_ = 0;
};

// The standard writes "48,58.35N" or "48,58,21N". Drones write signed degrees.
std::optional<double> DegreesOfXmp(std::string text, std::string_view sides) {
  if (text.find_first_of(sides) != std::string::npos) std::ranges::replace(text, ',', ' ');
  return drive::ParseDegrees(text, sides);
}

std::optional<double> RatioOfXmp(std::string_view text) {
  const std::size_t bar = text.find('/');
  const std::optional<double> above = ParseNumber(text.substr(0, bar));
  const std::optional<double> below = bar == std::string_view::npos ? 1 : ParseNumber(text.substr(bar + 1));
  return above && below && std::isfinite(*above / *below) ? std::optional(*above / *below) : std::nullopt;
}

}  // namespace

Xmp ParseXmp(std::string_view file) {
  constexpr std::string_view kEnd = "</rdf:RDF>";
  file.remove_prefix(std::min(file.find("<rdf:RDF"), file.size()));
  const std::size_t end = file.find(kEnd);
  if (end == std::string_view::npos) return {};
  XmpProperties properties;
  try {
    ReadXml(file.substr(0, end + kEnd.size()), "XMP", properties);
  } catch (const InputError&) {
    return {};
  }

  Xmp xmp{.taken = properties.FirstOf({"datetimeoriginal", "datecreated"})};
  const std::optional<double> lat = DegreesOfXmp(properties.FirstOf({"gpslatitude", "latitude"}), "NS");
  // DJI spells it so.
  const std::optional<double> lon =
      DegreesOfXmp(properties.FirstOf({"gpslongitude", "gpslongtitude", "longitude"}), "EW");
  if (!lat || !lon || std::abs(*lat) > 90 || std::abs(*lon) > 180) return xmp;
  v1::Fix& fix = xmp.fix.emplace();
  fix.set_lat(*lat);
  fix.set_lon(*lon);
  if (const std::optional<double> height_m = RatioOfXmp(properties.FirstOf({"gpsaltitude"}))) {
    fix.set_height_m(properties.FirstOf({"gpsaltituderef"}) == "1" ? -*height_m : *height_m);
  }
  return xmp;
}

}  // namespace roadweave::footage
