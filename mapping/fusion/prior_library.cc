#include "mapping/fusion/prior_library.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <set>
#include <string>
#include <string_view>
#include <utility>

namespace roadweave::fusion {
namespace {

namespace fs = std::filesystem;

// What lies beside data in a download, and is none itself.
bool IsSidecar(const fs::path& file) {
  constexpr auto kEndings = std::to_array<std::string_view>(
      {".aux.xml", ".tif.xml", ".hdr", ".html", ".j2w", ".jgw", ".json", ".md",  ".md5",        ".msk",
       ".ovr",     ".part",    ".pdf", ".pgw",  ".prj", ".tfw", ".txt",  ".wld", "desktop.ini", "thumbs.db"});
  std::string name = file.filename();
  for (char& letter : name) letter = static_cast<char>(std::tolower(static_cast<unsigned char>(letter)));
  return name.starts_with('.') || std::ranges::any_of(kEndings, [&](auto ending) { return name.ends_with(ending); });
}

// Links are resolved, so that a raster finds its sidecars and a loop of links ends.
void AddFiles(const fs::path& path, std::set<fs::path>& files, std::set<fs::path>& folders) {
  std::error_code missing;
  const fs::path real = fs::canonical(path, missing);
  if (missing || !fs::is_directory(real)) {
    files.insert(missing ? path : real);
    return;
  }
  if (!folders.insert(real).second) return;
  for (const fs::directory_entry& entry : fs::directory_iterator(real)) {
    if (!IsSidecar(entry.path())) AddFiles(entry.path(), files, folders);
  }
}

}  // namespace

PriorLibrary::PriorLibrary(PriorPaths paths) : paths_(std::move(paths)) { Refresh(); }

void PriorLibrary::Refresh() {
  Reopen(paths_.dem, dem_);
  Reopen(paths_.roads, roads_, paths_.driving_side);
  Reopen(paths_.aerial, aerial_);
}

template <typename Prior, typename... Settings>
void PriorLibrary::Reopen(const std::vector<fs::path>& paths, Opened<Prior>& opened, Settings... settings) {
  std::set<fs::path> files;
  std::set<fs::path> folders;
  for (const fs::path& path : paths) AddFiles(path, files, folders);
  std::vector<Stamp> stamps;
  stamps.reserve(files.size());
  std::error_code missing;
  for (const fs::path& file : files) stamps.push_back({file, fs::last_write_time(file, missing)});
  if (std::exchange(opened.stamps, stamps) == stamps) return;
  opened.prior =
      files.empty() ? nullptr : std::make_unique<Prior>(std::vector(files.begin(), files.end()), settings...);
}

}  // namespace roadweave::fusion
