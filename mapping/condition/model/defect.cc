#include "mapping/condition/model/defect.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/base/input_error.h"

namespace roadweave::condition {
namespace {

// The classes of the LTPP Distress Identification Manual. It has none for covers, whose step a wheel meets as it does
// a pothole's.
constexpr std::array kStepClassesMm = {25.0, 50.0};
constexpr std::array kCrackWidthClassesMm = {6.0, 19.0};

Severity ClassOf(double size, const std::array<double, 2>& classes) {
  return static_cast<Severity>(std::ranges::lower_bound(classes, size) - classes.begin());
}

[[noreturn]] void RefuseUnknownKind() { throw InputError("a defect is of no known kind: reprocess the drive"); }

// Orders the defects of one kind.
double ExtentOf(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
      return defect.pothole().volume_l();
    case Kind::kCover:
      return std::abs(defect.cover().sunk_mm());
    case Kind::kCrack:
      return defect.crack().area_m2();
  }
  RefuseUnknownKind();
}

Kind KindOfField(v1::Defect::KindCase field) {
  switch (field) {
    case v1::Defect::kPothole:
      return Kind::kPothole;
    case v1::Defect::kCover:
      return Kind::kCover;
    case v1::Defect::kCrack:
      return Kind::kCrack;
    case v1::Defect::KIND_NOT_SET:
      break;
  }
  RefuseUnknownKind();
}

// Among defects of one severity. Urgency is stored, so kinds share these three unless a migration rescales it.
enum class Priority { kLast, kMiddle, kFirst };

Priority PriorityOf(Kind kind) {
  switch (kind) {
    case Kind::kPothole:
      return Priority::kFirst;
    case Kind::kCover:
      return Priority::kMiddle;
    case Kind::kCrack:
      return Priority::kLast;
  }
  RefuseUnknownKind();
}

// Even where it was in view.
bool HasHiddenPart(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
      return defect.pothole().depth_is_minimum();
    case Kind::kCover:
    case Kind::kCrack:
      return false;
  }
  RefuseUnknownKind();
}

}  // namespace

std::vector<Kind> AllKinds() {
  const google::protobuf::OneofDescriptor& fields = *v1::Defect::descriptor()->FindOneofByName("kind");
  std::vector<Kind> kinds(fields.field_count());
  for (int i = 0; i < fields.field_count(); ++i) {
    kinds[i] = KindOfField(static_cast<v1::Defect::KindCase>(fields.field(i)->number()));
  }
  return kinds;
}

Kind KindOf(const v1::Defect& defect) { return KindOfField(defect.kind_case()); }

bool HasRim(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
    case Kind::kCover:
      return true;
    case Kind::kCrack:
      return false;
  }
  RefuseUnknownKind();
}

bool IsPartlySeen(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
      return defect.pothole().partly_seen();
    case Kind::kCover:
      return defect.cover().partly_seen();
    case Kind::kCrack:
      return defect.crack().partly_seen();
  }
  RefuseUnknownKind();
}

bool IsWhole(const v1::Defect& defect) {
  return !IsPartlySeen(defect) && !HasHiddenPart(defect) && defect.quality_reasons().empty();
}

bool LookAlike(const v1::Defect& one, const v1::Defect& other) {
  switch (KindOf(one)) {
    case Kind::kPothole:
    case Kind::kCover:
      // A cover that was seen in part, or by a release that knew of none, passes for a pothole.
      return other.has_pothole() || other.has_cover();
    case Kind::kCrack:
      return other.has_crack() &&
             (one.crack().pattern() == other.crack().pattern() || one.crack().pattern() == v1::Crack::ALLIGATOR ||
              other.crack().pattern() == v1::Crack::ALLIGATOR);
  }
  RefuseUnknownKind();
}

double GrowingLengthM(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
    case Kind::kCover:
      return 0;
    case Kind::kCrack:
      return defect.crack().length_m();
  }
  RefuseUnknownKind();
}

bool AreComparable(const v1::Defect& one, const v1::Defect& other) {
  return IsWhole(one) && IsWhole(other) && KindOf(one) == KindOf(other);
}

bool HasGrown(const v1::Defect& before, const v1::Defect& after) {
  constexpr double kDeeperMm = 5;
  constexpr double kWiderMm = 3;
  constexpr double kLargerShare = 1.3;
  if (!AreComparable(before, after)) return false;
  switch (KindOf(after)) {
    case Kind::kPothole:
      return after.pothole().depth_mm() >= before.pothole().depth_mm() + kDeeperMm ||
             after.pothole().area_m2() >= kLargerShare * before.pothole().area_m2();
    case Kind::kCover:
      return std::abs(after.cover().sunk_mm()) >= std::abs(before.cover().sunk_mm()) + kDeeperMm;
    case Kind::kCrack:
      return after.crack().width_mm() >= before.crack().width_mm() + kWiderMm ||
             after.crack().length_m() >= kLargerShare * before.crack().length_m();
  }
  RefuseUnknownKind();
}

Severity SeverityOf(const v1::Defect& defect) {
  switch (KindOf(defect)) {
    case Kind::kPothole:
      return ClassOf(defect.pothole().depth_mm(), kStepClassesMm);
    case Kind::kCover:
      return ClassOf(std::abs(defect.cover().sunk_mm()), kStepClassesMm);
    case Kind::kCrack:
      // Cracks that have joined into a mesh are past the low class, however fine.
      return std::max(ClassOf(defect.crack().width_mm(), kCrackWidthClassesMm),
                      defect.crack().pattern() == v1::Crack::ALLIGATOR ? Severity::kMedium : Severity::kLow);
  }
  RefuseUnknownKind();
}

double UrgencyOf(const v1::Defect& defect) {
  constexpr int kPriorities = static_cast<int>(Priority::kFirst) + 1;
  const double extent = ExtentOf(defect);
  return kPriorities * static_cast<int>(SeverityOf(defect)) + static_cast<int>(PriorityOf(KindOf(defect))) +
         extent / (extent + 1);
}

std::string_view NameOf(Kind kind) {
  switch (kind) {
    case Kind::kPothole:
      return "pothole";
    case Kind::kCover:
      return "cover";
    case Kind::kCrack:
      return "crack";
  }
  RefuseUnknownKind();
}

std::string_view NameOf(Severity severity) {
  return std::array{"low", "medium", "high"}.at(static_cast<int>(severity));
}

std::string_view NameOf(v1::Crack::Pattern pattern) {
  return std::array{"longitudinal", "transverse", "alligator"}.at(pattern);
}

}  // namespace roadweave::condition
