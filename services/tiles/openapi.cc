#include "services/tiles/openapi.h"

#include <nlohmann/json.hpp>
#include <yaml-cpp/yaml.h>

#include "services/tiles/routes.h"

namespace roadweave::tiles {
namespace {

constexpr const char* kOpenApiYaml =
#include "services/tiles/openapi.inc"
    ;

nlohmann::ordered_json JsonOfYaml(const YAML::Node& node) {
  using nlohmann::ordered_json;
  if (node.IsScalar()) {
    // What is not quoted may be a number or a truth value.
    const ordered_json plain = ordered_json::parse(node.Scalar(), nullptr, false);
    return node.Tag() == "!" || plain.is_discarded() ? ordered_json(node.Scalar()) : plain;
  }
  if (node.IsNull()) return nullptr;
  ordered_json converted = node.IsMap() ? ordered_json::object() : ordered_json::array();
  for (const auto& entry : node) {
    if (node.IsMap()) {
      converted[entry.first.Scalar()] = JsonOfYaml(entry.second);
    } else {
      converted.push_back(JsonOfYaml(entry));
    }
  }
  return converted;
}

}  // namespace

const nlohmann::ordered_json& OpenApiDocument() {
  static const nlohmann::ordered_json kDocument = JsonOfYaml(YAML::Load(kOpenApiYaml));
  return kDocument;
}

http::Response GetOpenApi(const Call& /*call*/) {
  static const std::string kText = OpenApiDocument().dump(1);
  return http::Ok("application/json", kText);
}

}  // namespace roadweave::tiles
