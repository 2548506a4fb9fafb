#include "mapping/condition/assess.h"

#include <gmock/gmock.h>

#include "mapping/condition/model/height_coding.h"
#include "mapping/condition/model/lane.h"
#include "mapping/condition/model/quality.h"
#include "mapping/condition/survey.h"
#include "tests/mapping/condition/made_lane.h"

namespace roadweave::condition {
namespace {

constexpr double kMadeSegmentM = 23;
constexpr double kMadeReachM = 1;
constexpr double kCamerasAheadM = -0.5;

double MadeSurfaceM(double east_m) { return kMadeGrade * east_m + 0.002 * std::sin(2 * east_m); }

// A segment's survey of a wavy road that only the left wheel path's camera saw. It repeats 2 m of the one before.
class MadeSurvey {
 public:
  explicit MadeSurvey(int sequence, double height_error_m = 0) : start_m_(sequence * kMadeSegmentM - 2 - kMadeReachM) {
    survey_.set_version(1);
    survey_.set_stage_version(1);
    survey_.set_sequence(sequence);
    *survey_.mutable_axis() = *AxisOf(MadePoses(start_m_ + kMadeReachM, (sequence + 1) * kMadeSegmentM), kMadeReachM);
    survey_.set_cameras_ahead_m(kCamerasAheadM);
    survey_.set_fine(true);
    survey_.set_seen_to_m(Lane(survey_.axis()).length_m());
    v1::LaneHeights& heights = *survey_.mutable_heights();
    heights.set_cell_m(0.05);
    heights.set_left_edge_m(1.5);
    heights.set_columns(26);
    std::vector<float> heights_m;
    for (int row = 0; row * 0.05 < survey_.seen_to_m(); ++row) {
      heights_m.insert(heights_m.end(), 26, MadeSurfaceM(start_m_ + (row + 0.5) * 0.05) + height_error_m);
    }
    *heights.mutable_heights() = EncodeHeights(heights_m);
  }

  MadeSurvey& WithPothole(double east_m) {
    *survey_.add_potholes()->mutable_rim() = LineOf({{east_m - 0.1, 0.7}, {east_m, 0.9}, {east_m + 0.1, 0.7}});
    return *this;
  }

  MadeSurvey& WithCover(double east_m, double sunk_mm) {
    v1::Survey::Lid& lid = *survey_.add_covers();
    *lid.mutable_rim() = LineOf({{east_m - 0.3, 0.5}, {east_m, 1.1}, {east_m + 0.3, 0.5}});
    lid.mutable_size()->set_sunk_mm(sunk_mm);
    return *this;
  }

  MadeSurvey& Spoiled(v1::QualityReason reason, double from_m, double to_m) {
    v1::Survey::PoorSpan& span = *survey_.add_poor_spans();
    span.set_reason(reason);
    span.set_from_m(from_m - start_m_);
    span.set_to_m(to_m - start_m_);
    return *this;
  }

  MadeSurvey& Unseen(double from_m, double to_m) {
    std::vector<float> heights_m = DecodeHeights(survey_.heights().heights());
    const auto row_at = [&](double east_m) { return heights_m.begin() + 26 * std::lround((east_m - start_m_) / 0.05); };
    std::fill(row_at(from_m), row_at(to_m), NAN);
    *survey_.mutable_heights()->mutable_heights() = EncodeHeights(heights_m);
    return *this;
  }

  MadeSurvey& WithCrack(LanePoint from, LanePoint to, float width_mm = 6) {
    std::vector<LanePoint> points;
    for (int i = 0; i <= 40; ++i) {
      points.push_back({std::lerp(from.along_m, to.along_m, i / 40.0), std::lerp(from.left_m, to.left_m, i / 40.0)});
    }
    *survey_.add_cracks()->mutable_line() = LineOf(points);
    survey_.mutable_cracks()->rbegin()->set_width_mm(width_mm);
    return *this;
  }

  MadeSurvey& WithPaint(double from_m, double to_m) {
    *survey_.add_markings()->add_rings() = LineOf({{from_m, 1}, {to_m, 1}, {to_m, 1.2}, {from_m, 1.2}});
    return *this;
  }

  operator v1::Survey() const { return survey_; }

 private:
  v1::LaneLine LineOf(const std::vector<LanePoint>& points) const {
    v1::LaneLine line;
    for (const LanePoint point : points) {
      line.add_along_m(point.along_m - start_m_);
      line.add_left_m(point.left_m);
    }
    return line;
  }

  double start_m_;
  v1::Survey survey_;
};

TEST(Assess, RoughnessRunsOnAcrossSegmentsAndStretchesWhateverTheirSteps) {
  std::vector<v1::Survey> surveys;
  surveys.reserve(12);
  for (int sequence = 0; sequence < 12; ++sequence) surveys.push_back(MadeSurvey(sequence, sequence % 2 * 0.005));
  const v1::Condition first = Assess(surveys, {0});
  const v1::Condition second = Assess(std::span(surveys).subspan(Stretch{1}.first_read()), {1});

  ASSERT_EQ(first.sections_size(), 23);
  EXPECT_FALSE(first.sections(0).left().has_iri());
  const double iri = first.sections(10).left().iri_100m();
  EXPECT_GT(iri, 2);
  for (int i = 1; i < first.sections_size(); ++i) {
    const v1::RoadSection& section = first.sections(i);
    EXPECT_NEAR(section.left().iri() / iri, 1, 0.04) << i;
    EXPECT_FALSE(section.right().has_iri() || section.right().has_rut_mm());
    EXPECT_EQ(section.start_time(), first.sections(i - 1).end_time());
    EXPECT_NEAR(section.start_time(), (10 * i - 2) / kMadeSpeedMps, 1e-3);
    EXPECT_NEAR(section.grade_percent(), 100 * kMadeGrade, 0.01);
  }
  EXPECT_FALSE(first.sections(22).left().has_iri_100m());
  EXPECT_NEAR(second.sections(0).start_time(), first.sections(22).end_time(), 1e-4);
  EXPECT_NEAR(second.sections(0).left().iri() / iri, 1, 0.04);
  EXPECT_EQ(first.sections(3).spot().road(), "High Street");
  EXPECT_NEAR(first.sections(3).spot().road_distance_m(), 1032.5, 0.01);
}

TEST(Assess, AMissingSegmentLeavesAGapAndANewRunIn) {
  const v1::Condition found = Assess(std::vector<v1::Survey>{MadeSurvey(0), MadeSurvey(2)}, {0});
  ASSERT_GE(found.sections_size(), 4);
  const auto after = std::ranges::find_if(found.sections(), [](const auto& section) { return section.end_time() > 3; });
  EXPECT_NEAR(after->start_time() - after[-1].end_time(), 21 / kMadeSpeedMps, 0.01);
  EXPECT_FALSE(after->left().has_iri());
  EXPECT_TRUE(after[1].left().has_iri());
}

TEST(Assess, WhatTwoSegmentsSawIsGivenOnce) {
  // They hand over at 22 m.
  for (const auto& [first_m, second_m] : {std::pair(21.99, 22.01), {22.01, 21.99}, {22.21, 22.19}, {21.5, 21.5}}) {
    const v1::Condition found = Assess(
        std::vector<v1::Survey>{
            MadeSurvey(0).WithPothole(first_m).WithCrack({21, 0.3}, {23, 0.4}).WithPaint(20, 23.5),
            MadeSurvey(1).WithPothole(second_m).WithCrack({21, 0.3}, {23, 0.4}).WithPaint(20.5, 25)},
        {0});
    ASSERT_EQ(found.defects_size(), 2) << first_m;
    const v1::Crack& crack = std::ranges::find_if(found.defects(), &v1::Defect::has_crack)->crack();
    EXPECT_NEAR(crack.length_m(), 2, 0.06);
    EXPECT_EQ(crack.pattern(), v1::Crack::LONGITUDINAL);
    EXPECT_NEAR(found.markings(0).area_m2() + found.markings(1).area_m2(), 1, 0.01);
  }
}

TEST(Assess, TellsCracksByTheirPattern) {
  MadeSurvey survey(0);
  survey.WithCrack({3, 0.3}, {3.2, 1.3}).WithCrack({6, 0.3}, {6.1, 0.4}).WithCrack({7, 1}, {9, 1.02});
  survey.WithCrack({4.5, 0.5}, {4.5, 0.9}, 3);
  for (int i = 0; i < 4; ++i) {
    survey.WithCrack({12, 0.4 + 0.25 * i}, {13, 0.4 + 0.25 * i})
        .WithCrack({12.1 + 0.25 * i, 0.3}, {12.1 + 0.25 * i, 1.3});
  }
  const v1::Condition found = Assess(std::vector<v1::Survey>{survey}, {0});

  ASSERT_EQ(found.defects_size(), 2);
  EXPECT_EQ(found.defects(0).crack().pattern(), v1::Crack::TRANSVERSE);
  EXPECT_EQ(found.defects(1).crack().pattern(), v1::Crack::ALLIGATOR);
  EXPECT_NEAR(found.sections(1).cracking_percent(), 100 * 1.25 / (3.66 * found.sections(1).length_m()), 1);
}

TEST(Assess, ACoverThatTwoSegmentsSawIsGivenOnceEvenIfOneTookItForAPothole) {
  const v1::Condition found = Assess(
      std::vector<v1::Survey>{MadeSurvey(0).WithCover(5, -9).WithCover(22, 18), MadeSurvey(1).WithPothole(22)}, {0});
  ASSERT_EQ(found.defects_size(), 2);
  EXPECT_EQ(found.defects(0).cover().sunk_mm(), -9);
  EXPECT_EQ(found.defects(1).cover().sunk_mm(), 18);
}

TEST(Assess, ACrackThatRunsOutOfViewSaysSo) {
  const v1::Condition found = Assess(std::vector<v1::Survey>{MadeSurvey(0)
                                                                 .WithCrack({3, 0.5}, {3.2, 1.2})
                                                                 .WithCrack({6, 0.8}, {6.2, 1.45})
                                                                 .WithCrack({9, 0.5}, {10, 0.9})
                                                                 .Unseen(10, 10.5)},
                                     {0});
  std::vector<bool> partly_seen;
  for (const v1::Defect& defect : found.defects()) partly_seen.push_back(defect.crack().partly_seen());
  EXPECT_THAT(partly_seen, testing::ElementsAre(false, true, true));
}

TEST(Assess, JudgesEachSectionAndTheDefectsInIt) {
  using Reasons = std::vector<std::string_view>;
  // Sections start at -2.5 m. The flaws at 3 and 40 m are too short to matter, and the next survey speaks for 23 m.
  const v1::Condition found =
      Assess(std::vector<v1::Survey>{MadeSurvey(0)
                                         .Spoiled(v1::BLURRED, 3, 3.5)
                                         .Spoiled(v1::DARK, 9, 12)
                                         .Spoiled(v1::GLARE, 22.5, 24)
                                         .WithPothole(5)
                                         .WithPothole(15),
                                     MadeSurvey(1).Unseen(30, 32).Unseen(40, 40.5).Spoiled(v1::DAPPLED, 33, 36)},
             {0});
  std::vector<Reasons> reasons;
  for (const v1::RoadSection& section : found.sections()) reasons.push_back(NamesOf(section.quality_reasons()));
  EXPECT_THAT(reasons,
              testing::ElementsAre(Reasons{}, Reasons{"dark"}, Reasons{}, Reasons{"dappled", "gaps"}, Reasons{}));
  EXPECT_EQ(QualityOf(found.sections(0)), "good");
  EXPECT_NEAR(found.sections(0).seen_width_m(), 1.3, 0.01);
  EXPECT_NEAR(found.sections(3).seen_width_m(), 0.8 * 1.3, 0.02);
  EXPECT_EQ(NamesOf(found.defects(0).quality_reasons()), Reasons{});
  EXPECT_EQ(NamesOf(found.defects(1).quality_reasons()), Reasons{"dark"});
}

TEST(Assess, DoesNotJudgeASurveyThatLookedForNoFlaws) {
  v1::Survey old = MadeSurvey(0);
  old.clear_stage_version();
  const v1::Condition found = Assess(std::vector{old}, {0});
  ASSERT_EQ(found.sections_size(), 3);
  for (const v1::RoadSection& section : found.sections()) EXPECT_EQ(QualityOf(section), std::nullopt);
}

TEST(Assess, GivesADefectASectionHoweverShortTheDrive) {
  v1::Survey survey = MadeSurvey(0).WithPothole(-2.2);
  *survey.mutable_axis() = *AxisOf(MadePoses(-2, -1.25), kMadeReachM);
  const v1::Condition found = Assess(std::vector{survey}, {0});
  EXPECT_EQ(found.defects_size(), 1);
  ASSERT_EQ(found.sections_size(), 1);
  EXPECT_EQ(QualityOf(found.sections(0)), "good");
}

TEST(Assess, RoadThatWasDrivenButNotSeenHasOnlyAGrade) {
  v1::Poses poses = MadePoses(0, 20);
  poses.add_vehicle_from_camera();
  const v1::Condition found = Assess(std::vector{SurveySegment({}, poses)}, {0});
  ASSERT_EQ(found.sections_size(), 2);
  const v1::RoadSection& section = found.sections(1);
  EXPECT_TRUE(section.has_grade_percent());
  EXPECT_FALSE(section.left().has_iri() || section.left().has_rut_mm() || section.has_cracking_percent());
  EXPECT_THAT(section.inspected(), testing::IsEmpty());
  EXPECT_THAT(section.quality_reasons(), testing::ElementsAre(v1::GAPS));
}

TEST(Axis, CountsRoadOnceWhenTheVehicleBacksUp) {
  v1::Poses poses = MadePoses(0, 10);
  const v1::Poses back = MadePoses(6, 10);
  poses.mutable_owned()->Add(back.owned().rbegin(), back.owned().rend());
  poses.MergeFrom(MadePoses(6, 20));
  EXPECT_NEAR(Lane(AxisOf(poses, 1).value()).driven_to_m(), 21, 1e-3);
  EXPECT_EQ(AxisOf(MadePoses(3, 3), 1), std::nullopt);
}

}  // namespace
}  // namespace roadweave::condition
