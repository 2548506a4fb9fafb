#include "services/tiles/viewer_files.h"

#include <fstream>
#include <sstream>

#include <nlohmann/json.hpp>

#include "common/telemetry/log.h"

namespace roadweave::tiles {
namespace {

std::string ContentTypeOf(const std::filesystem::path& file) {
  static const std::map<std::filesystem::path, std::string> kTypes = {{".css", "text/css"},
                                                                      {".html", "text/html; charset=utf-8"},
                                                                      {".js", "text/javascript"},
                                                                      {".svg", "image/svg+xml"}};
  const auto found = kTypes.find(file.extension());
  return found == kTypes.end() ? "application/octet-stream" : found->second;
}

}  // namespace

ViewerFiles::ViewerFiles(const std::filesystem::path& folder, const Basemap& basemap) {
  const std::string policy =
      fmt::format("default-src 'self'; img-src 'self' blob: data: {}; worker-src 'self' blob:", OriginOf(basemap));
  const nlohmann::json settings = {{"basemap", basemap.url}, {"basemap_credit", basemap.credit}};
  files_["/settings.json"] = http::Ok("application/json", settings.dump());
  if (folder.empty()) return;
  if (!std::filesystem::exists(folder / "index.html")) {
    logging::Warning("serving no viewer, since it is not there", {{"folder", folder.string()}});
    return;
  }
  for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
    if (!entry.is_regular_file()) continue;
    std::ostringstream content;
    content << std::ifstream(entry.path(), std::ios::binary).rdbuf();
    const std::string path = "/" + entry.path().lexically_relative(folder).string();
    http::Response& file = files_[path] = http::Ok(ContentTypeOf(entry.path()), content.str());
    // The names of assets hold a hash of their content.
    file.headers["cache-control"] = path.starts_with("/assets/") ? "max-age=31536000, immutable" : "no-cache";
    file.headers["content-security-policy"] = policy;
  }
}

http::Response ViewerFiles::Get(const std::string& path) const {
  const auto found = files_.find(path == "/" ? "/index.html" : path);
  if (found == files_.end()) throw http::Problem(404, "there is nothing at this address");
  return found->second;
}

}  // namespace roadweave::tiles
