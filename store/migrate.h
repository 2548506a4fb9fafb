#pragma once

#include <cstdint>
#include <string_view>

#include "store/database.h"

namespace roadweave::store {

// A schema is named by the number of its last migration, and that of an empty database is 0.
std::int64_t LatestSchema();
std::int64_t SchemaOf(Transaction& sql);

// Throws InputError, naming `what`, for the schema of a newer release.
void RequireKnownSchema(std::int64_t schema, std::string_view what);

// Applies those of migrations/NNN_*.sql that the database lacks, all or none. Any number of services may do so at once.
// Throws InputError, and changes nothing, if the database is from a newer release.
void Migrate(Database& database);

}  // namespace roadweave::store
