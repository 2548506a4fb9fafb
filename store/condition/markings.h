#pragma once

#include <cstdint>
#include <vector>

#include "mapping/condition/history/stored.h"
#include "store/condition/selection.h"

namespace roadweave::condition {

// It is current for as long as the section beside it is.
void InsertMarking(store::Transaction& sql, std::int64_t section_id, const v1::Marking& marking);

std::vector<StoredMarking> ListMarkings(store::Database& database, const Selection& selection, IdRange range);

}  // namespace roadweave::condition
