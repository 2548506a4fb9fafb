#pragma once

#include <string>

#include "mapping/plan/stretch.h"
#include "proto/condition.pb.h"
#include "store/database.h"

// The caller holds the drive's lock. These take the locks of the places that they change.
namespace roadweave::condition {

// Replaces what is stored of a stretch of a drive, and brings up to date the defects and sections of other drives over
// the same road. A defect that is found again keeps its id. Drives may be recorded in any order. The work grows with
// the passes over that road that were made after this one, and not with those before it.
void Record(store::Transaction& sql, const std::string& drive_id, Stretch stretch, const v1::Condition& condition);

// Leaves the record as if the drive had not been made.
void ForgetDrive(store::Transaction& sql, const std::string& drive_id);

}  // namespace roadweave::condition
