#include "services/workers/reconstruction/task.h"

#include <algorithm>

#include "common/camera/mount.h"
#include "drive/correction/correction.h"
#include "mapping/condition/assess.h"
#include "mapping/condition/coverage.h"
#include "mapping/condition/move_survey.h"
#include "mapping/condition/survey.h"
#include "mapping/findings/findings.h"
#include "mapping/revisit/revisits.h"
#include "mapping/strip/sketch.h"
#include "mapping/surface/reconstruction.h"
#include "mapping/thinning/thinning.h"
#include "mapping/tiling/overlay_drawing.h"

namespace roadweave::reconstruction {
namespace {

using worker::Load;

std::vector<PlacedStrip> LoadPlaced(const v1::PlaceTask& segment, const BlobAccess& blobs) {
  return Place(Load<v1::Strips>(blobs, segment.strips()), Load<v1::Poses>(blobs, segment.poses()));
}

worker::Output DoStrips(const v1::StripsTask& task, const BlobAccess& blobs) {
  const v1::Segment segment = Corrected(Load<v1::Segment>(blobs, task.segment()), task.correction());
  const auto motion = Load<v1::Motion>(blobs, task.motion());
  const v1::Strips strips = BuildStrips(segment, motion);
  worker::Output output = {.blob = strips.SerializeAsString(),
                           .facts = {{"chains", motion.chains_size()}, {"strips", strips.strips_size()}}};
  *output.result.mutable_report() = worker::ReportOf(strips);
  output.result.mutable_strips()->set_fine(std::ranges::any_of(segment.log().rig().cameras(), LooksDown));
  *output.result.mutable_strips()->mutable_sketches() = output.Append(Sketch(strips).SerializeAsString());
  return output;
}

worker::Output DoRevisit(const v1::RevisitTask& task, const BlobAccess& blobs) {
  const auto strips = Load<v1::Strips>(blobs, task.segment().strips());
  const auto poses = Load<v1::Poses>(blobs, task.segment().poses());
  worker::Output output;
  v1::RevisitResult& result = *output.result.mutable_revisit();
  int spots = 0;
  for (const v1::PlaceTask& earlier : task.earlier()) {
    v1::Revisits found;
    worker::UnlessLost(blobs, [&] {
      found = FindRevisits(strips, poses, Load<v1::Strips>(blobs, earlier.strips()),
                           Load<v1::Poses>(blobs, earlier.poses()));
    });
    if (!found.spots().empty()) *result.add_revisits() = output.Append(found.SerializeAsString());
    spots += found.spots_size();
  }
  output.facts = {{"compared", task.earlier_size()}, {"matched", result.revisits_size()}, {"spots", spots}};
  return output;
}

worker::Output OutputOf(tile::EncodedOverlays overlays) {
  worker::Output output = {.blob = std::move(overlays.bytes), .facts = {{"overlays", overlays.records.size()}}};
  output.result.mutable_tiles()->mutable_tiles()->Assign(overlays.records.begin(), overlays.records.end());
  return output;
}

worker::Output DoPlace(const v1::PlaceTask& task, const BlobAccess& blobs) {
  if (task.strips().empty()) return OutputOf({});
  const std::string stored = blobs.Get(task.strips());
  tile::EncodedOverlays overlays = tile::DrawSegment(
      Place(worker::Parse<v1::Strips>(stored, task.strips()), Load<v1::Poses>(blobs, task.poses())), stored);
  for (v1::StoredTile& overlay : overlays.records) overlay.set_strips(task.strips());
  return OutputOf(std::move(overlays));
}

worker::Output DoOverview(v1::OverviewTask task, const BlobAccess& blobs) {
  while (true) {
    try {
      return OutputOf(tile::DrawOverview(task, [&](const v1::BlobPart& part) { return worker::Fetch(blobs, part); }));
    } catch (const BlobLost& lost) {
      auto& sources = *task.mutable_children();
      const auto of_lost =
          std::ranges::remove(sources, lost.key(), [](const auto& source) { return source.ortho().key(); });
      if (of_lost.empty()) throw;
      sources.erase(of_lost.begin(), of_lost.end());
      blobs.ReportLoss(lost);
    }
  }
}

worker::Output DoSurvey(const v1::PlaceTask& task, const BlobAccess& blobs) {
  const std::vector<PlacedStrip> strips = LoadPlaced(task, blobs);
  const v1::Survey survey = condition::SurveySegment(strips, Load<v1::Poses>(blobs, task.poses()));
  worker::Output output = {.blob = survey.SerializeAsString(),
                           .facts = {{"strips", strips.size()},
                                     {"searched", survey.fine()},
                                     {"potholes", survey.potholes_size()},
                                     {"covers", survey.covers_size()},
                                     {"crack_lines", survey.cracks_size()},
                                     {"poor_spans", survey.poor_spans_size()}}};
  output.result.mutable_survey();
  *output.result.mutable_report() = worker::ReportOf(survey, condition::CoverageOf(strips, survey));
  return output;
}

worker::Output DoMoveSurvey(const v1::MoveSurveyTask& task, const BlobAccess& blobs) {
  const v1::Survey moved = condition::MoveSurvey(
      Load<v1::Survey>(blobs, task.survey()), Load<v1::Poses>(blobs, task.from()), Load<v1::Poses>(blobs, task.to()));
  worker::Output output = {.blob = moved.SerializeAsString()};
  output.result.mutable_survey();
  return output;
}

worker::Output DoThin(const v1::ThinTask& task, const BlobAccess& blobs) {
  const auto full = Load<v1::Strips>(blobs, task.segment().strips());
  const v1::Strips thinned =
      Thin(full, Load<v1::Poses>(blobs, task.segment().poses()), Load<v1::Survey>(blobs, task.survey()));
  worker::Output output = {.blob = thinned.SerializeAsString(),
                           .facts = {{"bytes_before", full.ByteSizeLong()}, {"bytes", thinned.ByteSizeLong()}}};
  *output.result.mutable_strips()->mutable_sketches() = output.Append(Sketch(full).SerializeAsString());
  return output;
}

worker::Output DoAssess(const v1::AssessTask& task, const BlobAccess& blobs) {
  std::vector<v1::Survey> surveys;
  for (const std::string& survey : task.surveys()) surveys.push_back(Load<v1::Survey>(blobs, survey));
  const v1::Condition found = condition::Assess(surveys, {task.stretch()});
  worker::Output output = {.facts = {{"surveys", surveys.size()},
                                     {"sections", found.sections_size()},
                                     {"defects", found.defects_size()},
                                     {"markings", found.markings_size()}}};
  output.result.mutable_assess()->set_condition(found.SerializeAsString());
  *output.result.mutable_report() = worker::ReportOf(found, FindingsOf(found));
  return output;
}

}  // namespace

worker::Output DoTask(const v1::Task& task, const BlobAccess& blobs) {
  if (task.has_strips()) return DoStrips(task.strips(), blobs);
  if (task.has_revisit()) return DoRevisit(task.revisit(), blobs);
  if (task.has_place()) return DoPlace(task.place(), blobs);
  if (task.has_overview()) return DoOverview(task.overview(), blobs);
  if (task.has_survey()) return DoSurvey(task.survey(), blobs);
  if (task.has_move_survey()) return DoMoveSurvey(task.move_survey(), blobs);
  if (task.has_assess()) return DoAssess(task.assess(), blobs);
  if (task.has_thin()) return DoThin(task.thin(), blobs);
  throw worker::UnknownTask();
}

}  // namespace roadweave::reconstruction
