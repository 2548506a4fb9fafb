#pragma once

#include <string>
#include <string_view>

#include "store/database.h"

namespace roadweave::store {

// Bytes as an argument for a bytea column, and back.
std::string ToBytea(std::string_view bytes);
std::string BytesIn(const Row& row, std::string_view column);

}  // namespace roadweave::store
