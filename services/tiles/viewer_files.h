#pragma once

#include <filesystem>
#include <map>
#include <string>

#include "common/http/message.h"
#include "services/tiles/basemap.h"

namespace roadweave::tiles {

// The built viewer. It is read into memory once, so a request's path never reaches the file system.
class ViewerFiles {
 public:
  ViewerFiles(const std::filesystem::path& folder, const Basemap& basemap);

  // Throws a problem if there is no such file.
  http::Response Get(const std::string& path) const;

 private:
  std::map<std::string, http::Response> files_;
};

}  // namespace roadweave::tiles
