#pragma once

#include <nlohmann/json_fwd.hpp>

namespace roadweave::tiles {

// openapi.yaml, which is compiled in.
const nlohmann::ordered_json& OpenApiDocument();

}  // namespace roadweave::tiles
