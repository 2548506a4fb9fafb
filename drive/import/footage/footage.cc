#include "drive/import/footage/footage.h"

#include <algorithm>
#include <array>

#include "common/base/input_error.h"
#include "common/text/natural_order.h"
#include "common/text/text.h"

namespace roadweave::footage {
namespace {

namespace fs = std::filesystem;

bool HasExtension(const fs::path& file, std::initializer_list<std::string_view> extensions) {
  return std::ranges::count(extensions, Lowercase(file.extension().string())) > 0;
}

// A Mac leaves a hidden companion beside each file on a memory card.
bool IsPhotograph(const fs::path& file) {
  return HasExtension(file, {".jpg", ".jpeg"}) && !file.filename().string().starts_with("._");
}

std::vector<fs::path> PhotographsIn(const fs::path& folder) {
  std::vector<fs::path> files;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); entry != fs::directory_iterator(); entry.increment(error)) {
    if (IsPhotograph(*entry)) files.push_back(*entry);
  }
  return files;
}

}  // namespace

bool IsFootage(const fs::path& path) {
  if (fs::is_directory(path)) return !PhotographsIn(path).empty();
  return IsPhotograph(path) ||
         HasExtension(path, {".mp4", ".mov", ".m4v", ".lrv", ".mkv", ".webm", ".avi", ".ts", ".mts"});
}

std::unique_ptr<Footage> Open(const std::vector<fs::path>& paths, const TimeReader& times,
                              const VideoOptions& options) {
  std::vector<fs::path> photographs;
  for (const fs::path& path : paths) {
    if (!fs::exists(path)) throw InputError("{}: no such file or folder", path.string());
    if (fs::is_directory(path)) {
      const std::vector<fs::path> found = PhotographsIn(path);
      if (found.empty())
        throw InputError("{}: holds no JPEG photographs; name a video, or their folder", path.string());
      photographs.insert(photographs.end(), found.begin(), found.end());
    } else if (IsPhotograph(path)) {
      photographs.push_back(path);
    } else if (paths.size() == 1) {
      return OpenVideo(path, times, options);
    } else {
      throw InputError("{}: is no JPEG photograph; import videos and photographs apart", path.string());
    }
  }
  SortNaturally(photographs);
  return OpenPhotographs(photographs, times);
}

}  // namespace roadweave::footage
