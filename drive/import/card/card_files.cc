#include "drive/import/card/card_files.h"

#include <algorithm>
#include <map>

#include "common/base/input_error.h"
#include "common/text/natural_order.h"
#include "common/text/text.h"
#include "drive/import/footage/footage.h"

namespace roadweave::importing {
namespace {

namespace fs = std::filesystem;

bool IsOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

void AddFile(const fs::path& file, CardFiles& files) {
  const std::string extension = Lowercase(file.extension().string());
  if (IsOneOf(extension, {".jpg", ".jpeg"})) {
    ++files.photographs;
  } else if (IsOneOf(extension, {".gpx", ".nmea", ".nme", ".nma", ".gps", ".log", ".txt", ".kml", ".tcx", ".ubx",
                                 ".csv", ".fit", ".kmz"})) {
    files.tracks.push_back(file);
  } else if (extension != ".lrv" && footage::IsFootage(file)) {
    files.videos.push_back(file);
  }
}

void AddFolder(const fs::path& folder, CardFiles& files) {
  std::error_code error;
  std::error_code ignored;
  for (fs::recursive_directory_iterator entry(folder, fs::directory_options::skip_permission_denied, error);
       entry != fs::recursive_directory_iterator(); entry.increment(error)) {
    const std::string name = entry->path().filename().string();
    const bool is_drive = fs::exists(entry->path() / "frames.csv", ignored);
    if (name.starts_with('.') || name.starts_with('$') || is_drive) {
      entry.disable_recursion_pending();
    } else if (entry->is_regular_file(ignored)) {
      AddFile(*entry, files);
    }
  }
  if (error) throw InputError("{}: cannot be read through: {}; check the card", folder.string(), error.message());
}

// Its runs of letters.
std::vector<std::string> WordsOf(const std::string& name) {
  std::vector<std::string> words(1);
  for (const char letter : Lowercase(name)) {
    if (letter >= 'a' && letter <= 'z') {
      words.back() += letter;
    } else if (!words.back().empty()) {
      words.emplace_back();
    }
  }
  if (words.back().empty()) words.pop_back();
  return words;
}

std::string ViewByWord(const std::string& name) {
  static const std::map<std::string, std::string> views = {
      {"front", "front"},    {"rear", "rear"},    {"back", "rear"},     {"cabin", "cabin"},
      {"interior", "cabin"}, {"inside", "cabin"}, {"repeater", "side"}, {"pillar", "side"}};
  for (const std::string& word : WordsOf(name)) {
    if (views.contains(word)) return views.at(word);
  }
  return "";
}

// Dashcams end a name with a letter for the camera. BlackVue and Viofo put one for the kind of recording before it, and
// Nextbase one for the quality after it.
std::string ViewByLetter(const std::string& stem) {
  const std::vector<std::string> words = WordsOf(stem);
  if (words.empty() || words.back().size() > 2 || !Lowercase(stem).ends_with(words.back()) || stem.size() < 8)
    return "";
  const std::string& letters = words.back();
  const char letter = IsOneOf(letters, {"fh", "fl", "rh", "rl"}) ? letters.front() : letters.back();
  if (letter == 'f') return "front";
  if (letter == 'r') return "rear";
  if (letter == 'i') return "cabin";
  return letter >= 'a' && letter <= 'c' ? std::string(1, letter) : "";
}

}  // namespace

CardFiles FindCardFiles(std::span<const fs::path> paths) {
  CardFiles files;
  for (const fs::path& path : paths) {
    if (!fs::exists(path)) throw InputError("{}: no such file or folder", path.string());
    fs::is_directory(path) ? AddFolder(path, files) : AddFile(path, files);
  }
  SortNaturally(files.videos);
  SortNaturally(files.tracks);
  return files;
}

std::string ViewOf(const fs::path& video) {
  const std::string folder = Lowercase(video.parent_path().filename().string());
  for (std::string view :
       {ViewByWord(video.stem().string()), ViewByWord(folder), ViewByLetter(video.stem().string())}) {
    if (!view.empty()) return view;
  }
  if (folder == "f") return "front";
  return folder == "r" ? "rear" : "";
}

// GX020057 is the second chapter of recording 57. Older cameras have GOPR0057, and then GP010057.
std::optional<Chapter> ChapterOf(const fs::path& video) {
  const std::string stem = Lowercase(video.stem().string());
  if (stem.size() != 8 || !IsOneOf(stem.substr(0, 2), {"go", "gp", "gh", "gx"})) return std::nullopt;
  const std::string digits = stem.starts_with("gopr") ? "00" + stem.substr(4) : stem.substr(2);
  if (digits.find_first_not_of("0123456789") != std::string::npos) return std::nullopt;
  return Chapter{.recording = std::stoi(digits.substr(2)), .number = std::stoi(digits.substr(0, 2))};
}

}  // namespace roadweave::importing
