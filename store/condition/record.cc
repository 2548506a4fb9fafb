#include "store/condition/record.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <optional>
#include <vector>

#include "mapping/condition/history/same_road.h"
#include "store/condition/columns.h"
#include "store/condition/defects.h"
#include "store/condition/planner.h"
#include "store/condition/sections.h"
#include "store/condition/sightings.h"
#include "store/condition/stretches.h"
#include "store/condition/visits.h"
#include "store/locks.h"

namespace roadweave::condition {
namespace {

// A stretch may change what lies within the first distance of it, which in turn depends on what lies within the second.
constexpr double kAffectedM = 2 * kWidestSlackM;
constexpr double kConsultedM = kAffectedM + 3 * kWidestSlackM;

// As one shape.
std::string BothLines(store::Transaction& sql, const std::optional<StoredStretch>& one,
                      const std::optional<StoredStretch>& other) {
  if (!one || !other) return (one ? one : other).value().shape;
  return sql
      .Find("SELECT ST_CollectionExtract(ST_Collect($1::geometry, $2::geometry), 2) AS shape", one->shape, other->shape)
      ->Text("shape");
}

// Holds every section that bears on a shape or on some defects.
std::string ConsultedBox(store::Transaction& sql, const std::string& shape,
                         const std::vector<std::int64_t>& defect_ids) {
  return sql
      .Find(R"(
      SELECT widened(ST_SetSRID(ST_Extent(shape), 4326), $3) AS box
      FROM (SELECT $1::geometry UNION ALL SELECT shape FROM defects WHERE id = ANY ($2)) AS shapes (shape))",
            shape, store::ToArray(defect_ids), kConsultedM)
      ->Text("box");
}

void RefreshSections(store::Transaction& sql, const std::string& shape, const RecentPasses& passes) {
  const std::vector<Supersession> supersessions =
      FindSupersessions(FindUncoveredSections(sql, shape, kConsultedM), passes.sections);
  RefreshStretches(sql, SaveSupersessions(sql, supersessions, shape, kAffectedM));
}

// There must be an old stretch or a new section, and their places must be locked.
void Replace(store::Transaction& sql, const std::optional<StoredStretch>& old, const std::string& drive_id,
             Stretch stretch, const v1::Condition& condition) {
  std::vector<std::int64_t> defect_ids;
  double from_time = INFINITY;
  if (old) {
    defect_ids = DefectsSightedIn(sql, old->id);
    from_time = old->start_time;
    DeleteStretch(sql, old->id);
  }
  std::optional<StoredStretch> fresh;
  if (!condition.sections().empty()) fresh = InsertStretch(sql, drive_id, stretch, condition);

  const std::string shape = BothLines(sql, old, fresh);
  defect_ids = LockDefects(sql, shape, kAffectedM, defect_ids);
  if (fresh) std::ranges::copy(InsertSightings(sql, *fresh, condition, kAffectedM), std::back_inserter(defect_ids));

  // Whether a drive repairs a defect depends on all its passes there, so histories go back to the first of those.
  const std::string box = ConsultedBox(sql, shape, defect_ids);
  from_time = std::min(from_time, FirstTimeIn(sql, box, drive_id).value_or(from_time));
  const RecentPasses passes = FindPassesSince(sql, box, from_time);
  RefreshHistories(sql, defect_ids, passes);
  RefreshSections(sql, shape, passes);
}

}  // namespace

void Record(store::Transaction& sql, const std::string& drive_id, Stretch stretch, const v1::Condition& condition) {
  InsistOnIndexes(sql);
  const std::optional<StoredStretch> old = FindStretch(sql, drive_id, stretch);
  std::vector<std::string> shapes;
  if (old) shapes.push_back(old->shape);
  if (!condition.sections().empty()) shapes.push_back(ShapeOf(condition));
  if (!shapes.empty()) {
    // Two drives over one pothole, recorded at once, would each take it for new.
    store::LockPlaces(sql, store::PlaceLock::kCondition, shapes, kConsultedM);
    Replace(sql, old, drive_id, stretch, condition);
  }
  StopInsistingOnIndexes(sql);
}

void ForgetDrive(store::Transaction& sql, const std::string& drive_id) {
  InsistOnIndexes(sql);
  const std::vector<StoredStretch> stretches = ListStretches(sql, drive_id);
  std::vector<std::string> shapes(stretches.size());
  std::ranges::transform(stretches, shapes.begin(), &StoredStretch::shape);
  store::LockPlaces(sql, store::PlaceLock::kCondition, shapes, kConsultedM);
  for (const StoredStretch& old : stretches) Replace(sql, old, drive_id, old.stretch, {});
  StopInsistingOnIndexes(sql);
}

}  // namespace roadweave::condition
