#pragma once

#include <vector>

#include "mapping/condition/queries/profile.h"
#include "store/drives.h"

namespace roadweave::condition {

// Up to `count` of the surveys of a period that may reach a line, in the order that SampleProfile wants.
std::vector<ListedSurvey> ListSurveysAlong(store::Database& database, const v1::Line& line, const store::Period& period,
                                           int count);

}  // namespace roadweave::condition
