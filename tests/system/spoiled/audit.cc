#include "tests/system/spoiled/audit.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include <fmt/format.h>

#include "mapping/condition/roughness.h"
#include "sim/world/cracks.h"

namespace roadweave::test {
namespace {

using nlohmann::json;

// A position has its own uncertainty. The rest have none, and are held to what would mislead an engineer.
constexpr double kSigmas = 4;
constexpr double kTiltDeg = 3;
constexpr double kLengthShare = 0.03;
constexpr double kGradePercent = 5;
constexpr double kIriShare = 0.2;
constexpr double kIriNoiseFloor = 0.3;
constexpr double kRutMm = 2;
constexpr double kDepthMm = 6;
constexpr double kFalseCrackM = 0.5;
// Along the road, for two things to be the same one.
constexpr double kSamePlaceM = 0.6;

class Audit {
 public:
  Audit(const Outcome& outcome, const sim::Drive& truth) : outcome_(outcome), truth_(truth), road_(truth.road()) {}

  std::vector<std::string> Track() && {
    if (outcome_.poses.empty()) return {"there is no pose"};
    // One wrong pose stands for all.
    for (auto pose = outcome_.poses.begin(); pose != outcome_.poses.end() && wrong_.empty(); ++pose) CheckPose(*pose);
    CheckLength();
    return std::move(wrong_);
  }

  std::vector<std::string> Condition() && {
    for (const json& section : outcome_.sections) {
      if (section.at("quality") == "good") CheckSection(section);
    }
    for (const json& defect : outcome_.defects) {
      if (defect.at("quality_reasons").empty()) CheckDefect(defect);
    }
    return std::move(wrong_);
  }

 private:
  void Compare(std::string_view what, double said, double truly, double tolerance) {
    const bool is_right = std::abs(said - truly) <= tolerance;
    if (!is_right) wrong_.push_back(fmt::format("{} is {:.2f}, not {:.2f} +- {:.2f}", what, said, truly, tolerance));
  }

  void CompareUnlessNull(const json& feature, const std::string& name, double truly, double tolerance) {
    if (!feature.at(name).is_null()) Compare(name, feature[name], truly, tolerance);
  }

  Eigen::Vector2d PlaceOf(const v1::Pose& pose) const { return truth_.WorldOf({pose.lat(), pose.lon()}); }

  void CheckPose(const v1::Pose& said) {
    const v1::Pose truly = truth_.PoseAt(said.time());
    Compare("the error of place", (PlaceOf(said) - PlaceOf(truly)).norm(), 0, kSigmas * said.sigma_m());
    Compare("the height", said.height_m(), truly.height_m(), kSigmas * said.sigma_height_m());
    Compare("the error of heading", std::remainder(said.heading_deg() - truly.heading_deg(), 360), 0,
            kSigmas * said.sigma_heading_deg());
    Compare("the roll", said.roll_deg(), truly.roll_deg(), kTiltDeg);
    Compare("the pitch", said.pitch_deg(), truly.pitch_deg(), kTiltDeg);
  }

  void CheckLength() {
    double said_m = 0;
    double true_m = 0;
    for (std::size_t i = 1; i < outcome_.poses.size(); ++i) {
      const v1::Pose& from = outcome_.poses[i - 1];
      const v1::Pose& to = outcome_.poses[i];
      said_m += (PlaceOf(to) - PlaceOf(from)).norm();
      true_m += (PlaceOf(truth_.PoseAt(to.time())) - PlaceOf(truth_.PoseAt(from.time()))).norm();
    }
    Compare("the length", said_m, true_m, kLengthShare * true_m);
  }

  // How far along the road the cameras were.
  double AlongM(const json& time) const {
    return road_.centre_line().RoadPointOf(truth_.WorldFromCamera(0, time).translation().head<2>()).along_m;
  }

  // Of the wheel path that the vehicle took.
  double TrueIri(double from_m, double to_m, double side) const {
    constexpr double kStepM = 0.025;
    std::vector<double> heights_m;
    for (int step = 0; step * kStepM < to_m + 1; ++step) {
      const Eigen::Vector3d wheel =
          truth_.WorldFromVehicle(truth_.TimeAt(step * kStepM)) * Eigen::Vector3d(0, side * sim::kWheelPathM, 0);
      heights_m.push_back(truth_.HeightAt(wheel.head<2>()));
    }
    const std::vector<double> slopes = condition::RectifiedSlopes(heights_m, kStepM, 0);
    const auto first = slopes.begin() + static_cast<int>(std::max(from_m, 0.0) / kStepM);
    const auto last = slopes.begin() + static_cast<int>(to_m / kStepM);
    return std::accumulate(first, last, 0.0) / static_cast<double>(last - first);
  }

  void CheckSection(const json& section) {
    const double from_m = AlongM(section.at("start_time"));
    const double to_m = AlongM(section.at("end_time"));
    const sim::RoadPoint rut{(from_m + to_m) / 2, sim::kWheelPathM};
    const double rut_mm = 1000 * (road_.SoundHeightAt(rut) - road_.HeightAt(rut));
    for (const auto& [name, side] : {std::pair{"left", 1}, std::pair{"right", -1}}) {
      const double iri = TrueIri(from_m, to_m, side);
      CompareUnlessNull(section, fmt::format("iri_{}", name), iri, kIriNoiseFloor + kIriShare * iri);
      CompareUnlessNull(section, fmt::format("rut_{}_mm", name), rut_mm, kRutMm);
    }
    const double rise_m = road_.SoundHeightAt({to_m, 0}) - road_.SoundHeightAt({from_m, 0});
    CompareUnlessNull(section, "grade_percent", 100 * rise_m / (to_m - from_m), kGradePercent);

    // A forward camera's section does not claim to have been searched.
    if (section.at("cracking_percent").is_null()) return;
    const auto require_listed = [&](const std::string& kind, double along_m) {
      const bool is_listed = std::ranges::any_of(outcome_.defects, [&](const json& defect) {
        return defect.at("kind") == kind && std::abs(AlongM(defect.at("time")) - along_m) < kSamePlaceM;
      });
      if (from_m < along_m && along_m < to_m && !is_listed) {
        wrong_.push_back(fmt::format("the {} at {:.1f} m is missed", kind, along_m));
      }
    };
    for (const sim::Pothole& pothole : road_.potholes()) require_listed("pothole", pothole.centre().along_m);
    if (road_.options().cover) require_listed("cover", road_.options().cover->along_m);
  }

  void CheckDefect(const json& defect) {
    const std::string kind = defect.at("kind");
    const double along_m = AlongM(defect.at("time"));
    const bool is_real = kind == "pothole" ? CheckPothole(defect, along_m)
                         : kind == "cover" ? CheckCover(defect, along_m)
                                           : CheckCrack(defect, along_m);
    if (!is_real) wrong_.push_back(fmt::format("the {} at {:.1f} m is false", kind, along_m));
  }

  // Each of these tells whether the defect is there at all.

  bool CheckPothole(const json& defect, double along_m) {
    const auto pothole = std::ranges::find_if(road_.potholes(), [&](const sim::Pothole& hole) {
      return std::abs(hole.centre().along_m - along_m) < kSamePlaceM;
    });
    if (pothole == road_.potholes().end()) return false;
    const double true_mm = 1000 * pothole->depth_m();
    const double said_mm = defect.at("depth_mm");
    const bool is_minimum = defect.at("depth_is_minimum") || defect.at("partly_seen");
    Compare("a pothole's depth", is_minimum ? std::max(said_mm, true_mm) : said_mm, true_mm, kDepthMm);
    return true;
  }

  bool CheckCover(const json& defect, double along_m) {
    const std::optional<sim::Cover>& cover = road_.options().cover;
    if (!cover || std::abs(cover->along_m - along_m) > kSamePlaceM) return false;
    Compare("a cover's step", defect.at("sunk_mm"), 1000 * cover->sunk_m, kDepthMm);
    return true;
  }

  bool CheckCrack(const json& defect, double along_m) const {
    const double said_m = defect.at("length_m");
    double true_m = 0;
    for (const sim::CrackPiece& piece : sim::CracksBetween(road_.options(), along_m - said_m, along_m + said_m)) {
      if (std::abs(piece.from.along_m - along_m) > said_m) continue;
      true_m += std::hypot(piece.to.along_m - piece.from.along_m, piece.to.left_m - piece.from.left_m);
    }
    return true_m > 0 && said_m < true_m + kFalseCrackM;
  }

  const Outcome& outcome_;
  const sim::Drive& truth_;
  const sim::Road& road_;
  std::vector<std::string> wrong_;
};

}  // namespace

std::vector<std::string> WrongInTrack(const Outcome& outcome, const sim::Drive& truth) {
  return Audit(outcome, truth).Track();
}

std::vector<std::string> WrongInCondition(const Outcome& outcome, const sim::Drive& truth) {
  return Audit(outcome, truth).Condition();
}

}  // namespace roadweave::test
