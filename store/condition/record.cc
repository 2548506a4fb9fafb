#include "store/condition/record.h"

#include <algorithm>
#include <map>
#include <optional>

#include <fmt/format.h>

#include "mapping/condition/model/defect.h"
#include "mapping/condition/model/quality.h"
#include "mapping/condition/model/rating.h"
#include "store/condition/history.h"
#include "store/condition/same_road.h"
#include "store/jobs.h"

namespace roadweave::condition {
namespace {

using store::Row;
using store::Transaction;

// A stretch may change what lies within the first distance of it, which in turn depends on what lies within the second.
constexpr double kAffectedM = 2 * kWidestSlackM;
constexpr double kConsultedM = kAffectedM + 3 * kWidestSlackM;
// A drive that sees a place again after this long has come round again.
constexpr double kSamePassS = 60;

template <typename Value>
std::optional<Value> ValueIf(bool known, Value value) {
  return known ? std::optional(value) : std::nullopt;
}

std::optional<std::string> ReasonsText(const QualityReasons& reasons) {
  return ValueIf(!reasons.empty(), fmt::to_string(fmt::join(NamesOf(reasons), " ")));
}

std::int64_t InsertSection(Transaction& sql, std::int64_t stretch_id, const std::string& drive_id,
                           const v1::RoadSection& section) {
  const Metrics metrics = MetricsOf(section);
  const bool judged = section.has_seen_width_m();
  return sql
      .Find(R"(
      INSERT INTO sections (stretch_id, drive_id, time, iri, rut_mm, cracking_percent, cracking_is_minimum, quality,
                            quality_reasons, seen_width_m, shape, message)
      VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12) RETURNING id)",
            stretch_id, drive_id, section.spot().time(), metrics.iri, metrics.rut_mm, metrics.cracking_percent,
            ValueIf(judged && metrics.cracking_percent, metrics.cracking_is_minimum), QualityOf(section),
            ReasonsText(section.quality_reasons()), ValueIf(judged, section.seen_width_m()), ShapeOf(section.line()),
            BytesOf(section))
      ->Integer("id");
}

void InsertMarkings(Transaction& sql, const v1::Condition& condition, const std::vector<std::int64_t>& section_ids) {
  for (const v1::Marking& marking : condition.markings()) {
    const auto beside =
        std::ranges::lower_bound(condition.sections(), marking.spot().time(), {}, &v1::RoadSection::end_time);
    const auto index = std::min<std::size_t>(beside - condition.sections().begin(), section_ids.size() - 1);
    sql.Run("INSERT INTO markings (section_id, wear_percent, shape, message) VALUES ($1, $2, $3, $4)",
            section_ids[index], marking.wear_percent(), ShapeOf(marking), BytesOf(marking));
  }
}

// Returns the stretch's id and shape.
Row InsertStretch(Transaction& sql, const std::string& drive_id, Stretch stretch, const v1::Condition& condition) {
  Lines lines;
  for (const v1::RoadSection& section : condition.sections()) *lines.Add() = section.line();
  const std::int64_t id = sql.Find(R"(
      INSERT INTO stretches (drive_id, number, time, shape)
      VALUES ($1, $2, $3, ST_LineMerge($4::geometry)) RETURNING id)",
                                   drive_id, stretch.number, condition.sections(0).start_time(), ShapeOf(lines))
                              ->Integer("id");
  std::vector<std::int64_t> section_ids;
  for (const v1::RoadSection& section : condition.sections()) {
    section_ids.push_back(InsertSection(sql, id, drive_id, section));
  }
  InsertMarkings(sql, condition, section_ids);
  return *sql.Find(R"(
      UPDATE stretches SET (iri, rut_mm, cracking_percent, cracking_is_minimum) =
        (SELECT avg(iri), avg(rut_mm), avg(cracking_percent), bool_or(cracking_is_minimum)
         FROM sections WHERE stretch_id = $1 AND quality IS DISTINCT FROM 'poor')
      WHERE id = $1 RETURNING id, shape)",
                   id);
}

void InsertSightings(Transaction& sql, const std::string& drive_id, const Row& stretch,
                     const v1::Condition& condition) {
  std::vector<std::int64_t> known_ids;
  std::vector<v1::DefectRecord> records;
  int confirmed = 0;
  for (const Row& row :
       sql.Run(R"(
      SELECT id, message, EXISTS (SELECT FROM sightings WHERE defect_id = defects.id) AS confirmed
      FROM defects WHERE is_near(shape, $1, $2) AND NOT EXISTS (
        SELECT FROM sightings WHERE defect_id = defects.id AND drive_id = $3 AND time BETWEEN $4 AND $5)
      ORDER BY confirmed DESC, id)",
               stretch.Text("shape"), kAffectedM, drive_id, condition.sections().begin()->start_time() - kSamePassS,
               condition.sections().rbegin()->end_time() + kSamePassS)) {
    known_ids.push_back(row.Integer("id"));
    confirmed += row.Flag("confirmed") ? 1 : 0;
    records.push_back(MessageOf<v1::DefectRecord>(row));
  }
  std::vector<const v1::Defect*> known(records.size());
  std::ranges::transform(records, known.begin(), [](const v1::DefectRecord& record) { return &record.latest(); });
  const std::vector<int> matches =
      MatchDefects(std::span(condition.defects().data(), condition.defects_size()), known, confirmed);

  for (int i = 0; i < condition.defects_size(); ++i) {
    const v1::Defect& defect = condition.defects(i);
    const std::int64_t id =
        matches[i] >= 0
            ? known_ids[matches[i]]
            : sql.Find("INSERT INTO defects (shape) VALUES ($1) RETURNING id", ShapeOf(defect))->Integer("id");
    sql.Run("INSERT INTO sightings (defect_id, stretch_id, drive_id, time, message) VALUES ($1, $2, $3, $4, $5)", id,
            stretch.Integer("id"), drive_id, defect.spot().time(), BytesOf(defect));
  }
}

void RefreshSections(Transaction& sql, const std::string& shape, const std::vector<StoredSection>& around) {
  std::multimap<Standing, const StoredSection*, std::greater<>> ranked;
  for (const StoredSection& stored : around) ranked.emplace(StandingOf(stored.section), &stored);
  std::vector<std::int64_t> superseded;
  for (const auto& entry : ranked) {
    const auto runs_over = [&](const auto& other) { return RunsOver(other.second->section, entry.second->section); };
    if (std::any_of(ranked.begin(), ranked.lower_bound(entry.first), runs_over)) superseded.push_back(entry.second->id);
  }
  sql.Run(
      "UPDATE sections SET superseded = NOT superseded WHERE is_near(shape, $1, $2) AND superseded <> (id = ANY ($3))",
      shape, kAffectedM, ArrayOf(superseded));
}

void UpdateDefect(Transaction& sql, std::int64_t id, const v1::DefectRecord& record) {
  const v1::Defect& latest = record.latest();
  sql.Run(R"(
      UPDATE defects SET (kind, severity, status, urgency, depth_mm, depth_is_minimum, sunk_mm, partly_seen,
                          quality_reasons, first_time, last_time, shape, message) =
                         ($2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14)
      WHERE id = $1 AND (message <> $14 OR partly_seen IS NULL))",
          id, NameOf(KindOf(latest)), NameOf(SeverityOf(latest)), StatusOf(record), UrgencyOf(latest),
          ValueIf(latest.has_pothole(), latest.pothole().depth_mm()),
          ValueIf(latest.has_pothole(), latest.pothole().depth_is_minimum()),
          ValueIf(latest.has_cover(), latest.cover().sunk_mm()), IsPartlySeen(latest),
          ReasonsText(latest.quality_reasons()), record.history().begin()->time(), record.history().rbegin()->time(),
          ShapeOf(latest), BytesOf(record));
}

void RefreshDefects(Transaction& sql, const std::string& shape, const std::vector<StoredSection>& around) {
  std::map<std::int64_t, std::vector<Sighting>> sightings;
  for (const Row& row : sql.Run(R"(
      SELECT id, drive_id, sightings.message FROM defects LEFT JOIN sightings ON defect_id = id
      WHERE is_near(shape, $1, $2))",
                                shape, kAffectedM)) {
    std::vector<Sighting>& of_defect = sightings[row.Integer("id")];
    if (row.Has("message")) of_defect.push_back({row.Text("drive_id"), MessageOf<v1::Defect>(row)});
  }
  for (auto& [id, of_defect] : sightings) {
    if (of_defect.empty()) {
      sql.Run("DELETE FROM defects WHERE id = $1", id);
      continue;
    }
    UpdateDefect(sql, id, HistoryOf(std::move(of_defect), around));
  }
}

void RefreshAround(Transaction& sql, const std::string& shape) {
  const std::vector<StoredSection> around = SectionsOf(
      sql.Run(fmt::format("{} WHERE is_near(shape, $1, $2) ORDER BY time", kSelectSections), shape, kConsultedM));
  RefreshSections(sql, shape, around);
  RefreshDefects(sql, shape, around);
}

}  // namespace

void Record(Transaction& sql, const std::string& drive_id, Stretch stretch, const v1::Condition& condition) {
  // Two drives over one pothole, recorded at once, would each take it for new.
  sql.Run("SELECT pg_advisory_xact_lock(hashtext('roadweave condition'))");
  const std::optional<Row> old =
      sql.Find("DELETE FROM stretches WHERE (drive_id, number) = ($1, $2) RETURNING shape", drive_id, stretch.number);
  if (!condition.sections().empty()) {
    const Row stored = InsertStretch(sql, drive_id, stretch, condition);
    InsertSightings(sql, drive_id, stored, condition);
    RefreshAround(sql, stored.Text("shape"));
  }
  if (old) RefreshAround(sql, old->Text("shape"));
}

void ForgetDrive(Transaction& sql, const std::string& drive_id) {
  for (const Row& row : sql.Run("SELECT number FROM stretches WHERE drive_id = $1", drive_id)) {
    Record(sql, drive_id, {static_cast<std::uint32_t>(row.Integer("number"))}, {});
  }
  for (const Row& row : sql.Run("DELETE FROM surveys WHERE drive_id = $1 RETURNING blob", drive_id)) {
    store::Discard(sql, row.Text("blob"));
  }
}

}  // namespace roadweave::condition
