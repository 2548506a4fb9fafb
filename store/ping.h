#pragma once

#include "store/database.h"

namespace roadweave::store {

// Throws Unavailable unless the database answers.
inline void Ping(Database& database) { database.Run("SELECT"); }

}  // namespace roadweave::store
