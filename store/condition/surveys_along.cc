#include "store/condition/surveys_along.h"

#include <sstream>

#include "store/condition/columns.h"

namespace roadweave::condition {
namespace {

// From longitudes and latitudes in turn.
v1::Line LineThrough(const std::string& numbers) {
  v1::Line line;
  std::istringstream stream(numbers);
  for (double lon = 0, lat = 0; stream >> lon >> lat;) {
    line.add_lon(lon);
    line.add_lat(lat);
  }
  return line;
}

}  // namespace

std::vector<ListedSurvey> ListSurveysAlong(store::Database& database, const v1::Line& line, const store::Period& period,
                                           int count) {
  // About 20 cm.
  constexpr double kStraightWithinDeg = 2e-6;
  const store::Rows rows =
      database.Run(R"(
      SELECT drive_id, sequence, blob, may_be_fine,
             (SELECT string_agg(ST_X(geom) || ' ' || ST_Y(geom), ' ' ORDER BY path)
              FROM ST_DumpPoints(ST_Simplify(track, $6, true))) AS corners
      FROM (SELECT drive_id, sequence, surveys.blob, fine OR strips_blob IS NULL AS may_be_fine, track,
                   max(start_time) OVER (PARTITION BY drive_id) AS drive_time
            FROM segments JOIN surveys USING (drive_id, sequence)
            WHERE is_near(track, $1, $2) AND ($3::float8 IS NULL OR end_time >= $3)
              AND ($4::float8 IS NULL OR start_time <= $4)
            ORDER BY drive_time DESC, drive_id, sequence DESC LIMIT $5) AS newest
      ORDER BY drive_time DESC, drive_id, sequence DESC)",
                   ShapeOf(line), kSurveyReachM, period.from, period.to, count, kStraightWithinDeg);
  std::vector<ListedSurvey> surveys;
  surveys.reserve(rows.size());
  for (const store::Row& row : rows) {
    surveys.push_back({row.Text("drive_id"), row.Integer("sequence"), row.Text("blob"), row.Flag("may_be_fine"),
                       LineThrough(row.Text("corners"))});
  }
  return surveys;
}

}  // namespace roadweave::condition
