#include "mapping/local/output_folder.h"

#include <cerrno>
#include <ranges>
#include <utility>
#include <vector>

#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include "common/base/input_error.h"
#include "mapping/export/map_export.h"

namespace roadweave::local {

namespace fs = std::filesystem;

OutputFolder::OutputFolder(fs::path path) : path_(std::move(path)), hidden_(path_ / ".roadweave-unfinished") {
  std::error_code error;
  made_here_ = fs::create_directories(path_, error);
  lock_ = open(path_.c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  // Some network file systems have no locks, which is no reason to refuse them.
  if (lock_ >= 0 && flock(lock_, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK) {
    close(lock_);
    throw InputError("{}: another run is writing there; wait for it, or choose another folder with -o", path_.string());
  }
  if (!error) fs::remove_all(hidden_, error);
  if (!error) fs::create_directories(staging(), error);
  if (!error) fs::create_directories(scratch(), error);
  if (error) {
    if (lock_ >= 0) close(lock_);
    throw InputError("{}: cannot be written to ({}); choose another folder with -o", path_.string(), error.message());
  }
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  fs::remove_all(hidden_, ignored);
  if (made_here_) fs::remove(path_, ignored);  // Only if it is empty.
  if (lock_ >= 0) close(lock_);
}

void OutputFolder::Publish() const {
  fs::remove(path_ / kReportFile);
  const std::vector<fs::path> earlier = reconstruction::ExportedFiles(path_);
  for (const fs::path& file : earlier | std::views::reverse) fs::remove(path_ / file);

  std::vector<fs::path> results = reconstruction::ExportedFiles(staging());
  results.insert(results.end(),
                 {kSectionsFile, kDefectsFile, kMarkingsFile, kTrajectoryFile, kReportPageFile, kReportFile});
  for (const fs::path& file : results) {
    fs::create_directories((path_ / file).parent_path());
    fs::rename(staging() / file, path_ / file);
  }
}

}  // namespace roadweave::local
