#pragma once

#include "common/store/database.h"

namespace roadweave::store {

// Applies those of migrations/NNN_*.sql that the database lacks, all or none. Any number of services may do so at once.
// Throws InputError, and changes nothing, if the database is from a newer release.
void Migrate(Database& database);

}  // namespace roadweave::store
