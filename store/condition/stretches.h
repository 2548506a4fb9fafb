#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mapping/condition/history/stored.h"
#include "mapping/plan/stretch.h"
#include "store/condition/selection.h"

// The parts in which drives are assessed. Shapes and boxes are geometries in one of PostGIS's text forms.
namespace roadweave::condition {

struct StoredStretch {
  std::int64_t id = 0;
  std::string drive_id;
  Stretch stretch;
  std::string shape;
  // No later than any of its sections and sightings.
  double start_time = 0;
};

std::optional<StoredStretch> FindStretch(store::Transaction& sql, const std::string& drive_id, Stretch stretch);
std::vector<StoredStretch> ListStretches(store::Transaction& sql, const std::string& drive_id);

// With its sections and markings. There must be a section.
StoredStretch InsertStretch(store::Transaction& sql, const std::string& drive_id, Stretch stretch,
                            const v1::Condition& condition);
// With its sections, markings and sightings.
void DeleteStretch(store::Transaction& sql, std::int64_t id);

// Notes whether all of each one's sections are superseded.
void RefreshStretches(store::Transaction& sql, const std::vector<std::int64_t>& ids);

// When a drive first came into a box. Empty if it never did.
std::optional<double> FirstTimeIn(store::Transaction& sql, const std::string& box, const std::string& drive_id);

// The drives that have come into a box since some time, with all their stretches there, earlier ones too.
struct RecentPasses {
  double from_time = 0;
  // The start of the earliest of those stretches, or `from_time` if that is earlier.
  double earliest_time = 0;
  // Oldest first.
  std::vector<StoredSection> sections;
};

RecentPasses FindPassesSince(store::Transaction& sql, const std::string& box, double from_time);

// Of all the road that has been assessed. Empty if there is none.
std::optional<Bbox> FindAssessedBounds(store::Database& database);

}  // namespace roadweave::condition
