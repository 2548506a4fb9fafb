#include "mapping/local/condition_files.h"

#include <utility>
#include <vector>

#include <nlohmann/json.hpp>

#include "mapping/condition/assess.h"
#include "mapping/condition/coverage.h"
#include "mapping/condition/model/features.h"
#include "mapping/condition/move_survey.h"
#include "mapping/condition/survey.h"
#include "mapping/export/binary_file.h"
#include "mapping/findings/findings.h"
#include "mapping/local/output_folder.h"

namespace roadweave::local {
namespace {

// A GeoJSON collection, one feature a line.
class FeatureFile {
 public:
  explicit FeatureFile(const std::filesystem::path& path) : file_(path) {
    file_.Write(R"({"type":"FeatureCollection","features":[)");
  }

  void Add(const condition::Json& feature) {
    file_.Write(std::exchange(separator_, ",\n"));
    file_.Write(feature.dump(-1, ' ', false, condition::Json::error_handler_t::replace));
  }

  void Close() {
    file_.Write("\n]}\n");
    file_.Close();
  }

 private:
  reconstruction::BinaryFile file_;
  std::string_view separator_ = "\n";
};

}  // namespace

v1::Findings WriteConditionFiles(int segments, const std::function<PosedStrips(int sequence)>& load,
                                 const condition::RatingLimits& limits, const std::filesystem::path& folder) {
  FeatureFile sections(folder / kSectionsFile);
  FeatureFile defects(folder / kDefectsFile);
  FeatureFile markings(folder / kMarkingsFile);
  std::vector<v1::Survey> surveys;
  v1::Findings findings;
  int next = 0;
  for (condition::Stretch stretch; std::cmp_less(stretch.number * condition::Stretch::kSegments, segments);
       ++stretch.number) {
    std::erase_if(surveys, [&](const v1::Survey& survey) { return survey.sequence() < stretch.first_read(); });
    for (; next < segments && std::cmp_less(next, stretch.end_read()); ++next) {
      PosedStrips segment = load(next);
      const auto strips = reconstruction::Place(std::move(segment.strips), segment.fused);
      v1::Survey survey = condition::SurveySegment(strips, segment.fused);
      const bool has_cameras = !segment.fused.vehicle_from_camera().empty();
      if (has_cameras) findings.MergeFrom(condition::CoverageOf(strips, survey));
      surveys.push_back(condition::MoveSurvey(std::move(survey), segment.fused, segment.aligned));
    }
    const v1::Condition found = condition::Assess(surveys, stretch);
    findings.MergeFrom(FindingsOf(found));
    for (const v1::RoadSection& section : found.sections()) sections.Add(condition::FeatureOf(section, limits));
    for (const v1::Defect& defect : found.defects()) defects.Add(condition::FeatureOf(defect));
    for (const v1::Marking& marking : found.markings()) markings.Add(condition::FeatureOf(marking));
  }
  sections.Close();
  defects.Close();
  markings.Close();
  return findings;
}

}  // namespace roadweave::local
