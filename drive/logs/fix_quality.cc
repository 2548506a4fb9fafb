#include "drive/logs/fix_quality.h"

#include <algorithm>
#include <array>

#include "common/text/text.h"

namespace roadweave::drive {
namespace {

struct GgaCode {
  std::string_view code;
  v1::Fix::Quality quality;
};

// 3 is the military signal, and some receivers give 9 for corrections from a satellite.
constexpr auto kGgaCodes = std::to_array<GgaCode>({{"1", v1::Fix::STANDALONE},
                                                   {"2", v1::Fix::DIFFERENTIAL},
                                                   {"3", v1::Fix::STANDALONE},
                                                   {"4", v1::Fix::RTK_FIXED},
                                                   {"5", v1::Fix::RTK_FLOAT},
                                                   {"9", v1::Fix::DIFFERENTIAL}});

}  // namespace

void StateAccuracy(std::optional<double> accuracy_m, v1::Fix& fix) {
  if (accuracy_m && IsCredibleAccuracy(*accuracy_m)) fix.set_accuracy_m(*accuracy_m);
}

bool IsNetworkProvider(std::string_view provider) {
  const std::string name = Lowercase(provider);
  return name.starts_with("net") || name.starts_with("cell") || name == "wifi" || name == "wi-fi" || name == "wlan";
}

v1::Fix::Quality QualityOfGgaCode(std::string_view code) {
  const auto* found = std::ranges::find(kGgaCodes, code, &GgaCode::code);
  return found == kGgaCodes.end() ? v1::Fix::UNSTATED : found->quality;
}

std::string_view GgaCodeOf(v1::Fix::Quality quality) {
  const auto* found = std::ranges::find(kGgaCodes, quality, &GgaCode::quality);
  return found == kGgaCodes.end() ? "" : found->code;
}

v1::Fix::Quality QualityOfNmeaMode(std::string_view letters) {
  const auto has = [&](char letter) { return letters.find(letter) != std::string_view::npos; };
  if (has('R')) return v1::Fix::RTK_FIXED;
  if (has('F')) return v1::Fix::RTK_FLOAT;
  if (has('D')) return v1::Fix::DIFFERENTIAL;
  return has('A') || has('P') ? v1::Fix::STANDALONE : v1::Fix::UNSTATED;
}

void ForgetFixQuality(v1::SegmentLog& log) {
  for (v1::Fix& fix : *log.mutable_fixes()) {
    fix.clear_quality();
    fix.clear_accuracy_m();
  }
}

}  // namespace roadweave::drive
