#include "edge-agent/spool/spool.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <tuple>

#include <fcntl.h>
#include <sys/file.h>

#include "common/base/input_error.h"
#include "edge-agent/spool/journal.h"
#include "edge-agent/system/clock.h"

namespace roadweave::agent {
namespace {

namespace fs = std::filesystem;

constexpr std::array<std::string_view, 4> kExtensions{".open", ".segment", ".rejected", ".end"};

std::string FileName(const SpoolFile& file) {
  return fmt::format("{:06}{}", file.number, kExtensions.at(static_cast<std::size_t>(file.kind)));
}

std::optional<SpoolFile> Recognise(const fs::directory_entry& entry) {
  const std::string name = entry.path().filename();
  const auto* extension = std::ranges::find(kExtensions, entry.path().extension().string());
  if (extension == kExtensions.end()) return std::nullopt;
  SpoolFile file{.drive_id = entry.path().parent_path().filename(),
                 .kind = static_cast<FileKind>(extension - kExtensions.begin())};
  std::from_chars(name.data(), name.data() + name.size(), file.number);
  std::error_code not_a_file;
  file.bytes = entry.file_size(not_a_file);
  if (not_a_file || FileName(file) != name) return std::nullopt;
  return file;
}

// Empty for what is no folder, or has just been removed.
std::vector<fs::directory_entry> EntriesOf(const fs::path& folder) {
  std::vector<fs::directory_entry> entries;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); entry != fs::directory_iterator(); entry.increment(error)) {
    entries.push_back(*entry);
  }
  return entries;
}

}  // namespace

Spool::Spool(const fs::path& folder) : folder_(fs::absolute(folder)) {
  std::error_code error;
  fs::create_directories(folder_ / "drives", error);
  if (error)
    throw InputError("cannot use {} as the spool: {}; name a writable folder", folder.string(), error.message());
}

fs::path Spool::PathOf(const SpoolFile& file) const { return FolderOf(file.drive_id) / FileName(file); }

std::vector<SpoolFile> Spool::List() const {
  std::vector<SpoolFile> files;
  for (const fs::directory_entry& drive : EntriesOf(folder_ / "drives")) {
    for (const fs::directory_entry& entry : EntriesOf(drive)) {
      if (std::optional<SpoolFile> file = Recognise(entry)) files.push_back(std::move(*file));
    }
  }
  std::ranges::sort(files, {}, [](const SpoolFile& file) { return std::tie(file.drive_id, file.number, file.kind); });
  return files;
}

std::optional<Descriptor> Spool::TryClaim(Role role) const {
  Descriptor lock(folder_ / (role == Role::kRecorder ? "recorder.lock" : "uploader.lock"), O_RDONLY | O_CREAT);
  if (flock(lock.fd(), LOCK_EX | LOCK_NB) != 0) return std::nullopt;
  return lock;
}

Descriptor Spool::Claim(Role role) const {
  // An uploader takes the recorder's role just long enough to recover what it left open.
  constexpr double kPatienceS = 3;
  for (const double start = Uptime(); Uptime() < start + kPatienceS; SleepFor(0.05, {})) {
    if (std::optional<Descriptor> claim = TryClaim(role)) return std::move(*claim);
  }
  throw InputError("another agent is already {} {}; stop it first",
                   role == Role::kRecorder ? "recording to" : "uploading from", folder_.string());
}

void Spool::BeginDrive(const std::string& drive_id, const std::string& name) const {
  fs::create_directories(FolderOf(drive_id));
  SyncFolder(folder_ / "drives");
  if (!name.empty()) ReplaceFile(FolderOf(drive_id) / "name", name);
}

std::string Spool::NameOf(const std::string& drive_id) const {
  try {
    return ReadWholeFile(FolderOf(drive_id) / "name");
  } catch (const std::system_error&) {
    return {};
  }
}

void Spool::Rename(const SpoolFile& file, FileKind kind) const {
  // Opened first, since the uploader may remove the folder as soon as it has the file.
  const Descriptor drive(FolderOf(file.drive_id), O_RDONLY | O_DIRECTORY);
  fs::rename(PathOf(file), PathOf({file.drive_id, file.number, kind}));
  drive.Sync();
}

void Spool::EndDrive(const std::string& drive_id, std::uint32_t segments) const {
  const Descriptor drive(FolderOf(drive_id), O_RDONLY | O_DIRECTORY);
  const Descriptor end(PathOf({drive_id, segments, FileKind::kEnd}), O_WRONLY | O_CREAT);
  drive.Sync();
}

void Spool::ForgetDrive(const SpoolFile& end) const {
  std::error_code holds_more;
  fs::remove(FolderOf(end.drive_id) / "name", holds_more);
  fs::remove(PathOf(end));
  fs::remove(FolderOf(end.drive_id), holds_more);
}

void Spool::WriteStatus(const v1::RecorderStatus& status) const {
  constexpr std::size_t kBlockBytes = 4096;
  std::string block;
  AppendRecord(status, block);
  block.resize(std::max(block.size(), kBlockBytes));
  Descriptor(folder_ / "status", O_WRONLY | O_CREAT).Write(block);
}

std::optional<v1::RecorderStatus> Spool::ReadStatus() const {
  try {
    const std::string block = ReadWholeFile(folder_ / "status");
    const std::size_t size = FirstRecordSize(block);
    v1::RecorderStatus status;
    if (size == 0 || !status.ParseFromArray(block.data(), static_cast<int>(size))) return std::nullopt;
    status.DiscardUnknownFields();
    return status;
  } catch (const std::system_error&) {
    return std::nullopt;
  }
}

}  // namespace roadweave::agent
