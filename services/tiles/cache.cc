#include "services/tiles/cache.h"

#include <algorithm>
#include <thread>
#include <utility>

#include <fmt/core.h>
#include <zlib.h>

#include "common/http/message.h"
#include "common/telemetry/metrics.h"

namespace roadweave::tiles {
namespace {

constexpr metrics::Timer kDrawingTime = {"roadweave_tile_drawing_seconds", "Time to draw a tile that no cache had."};
constexpr auto kJustDrawnFor = std::chrono::seconds(10);
constexpr std::size_t kJustDrawnBytes = 16 << 20;
constexpr auto kLongestWaitForTurn = std::chrono::seconds(10);
constexpr std::size_t kChecksumDigits = 8;

std::string ChecksumOf(std::string_view file) {
  return fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(file.data()), file.size()));
}

// A kept value is the file and then its checksum. This leaves the file, if the two agree.
std::optional<std::string> Verified(std::optional<std::string> value) {
  if (!value || value->size() < kChecksumDigits) return std::nullopt;
  const std::string checksum = value->substr(value->size() - kChecksumDigits);
  value->resize(value->size() - kChecksumDigits);
  if (checksum != ChecksumOf(*value)) return std::nullopt;
  return value;
}

}  // namespace

int DrawingThreads() {
  constexpr int kMost = 16;
  return std::clamp(static_cast<int>(std::thread::hardware_concurrency()), 2, kMost);
}

Cache::Cache(std::string redis, std::filesystem::path folder, std::uint64_t folder_bytes)
    : redis_(std::move(redis)), folder_(std::move(folder), folder_bytes), just_drawn_(kJustDrawnFor, kJustDrawnBytes) {}

std::optional<std::string> Cache::Find(const std::string& key) {
  if (auto file = Verified(folder_.Get(key))) return file;
  return Verified(redis_.Get(key));
}

DrawnTile Cache::DrawOnce(const std::string& key, const std::function<DrawnTile()>& draw) {
  std::unique_lock lock(mutex_);
  if (const auto file = just_drawn_.Fresh(key)) return {*file};
  std::packaged_task<DrawnTile()> task([&] { return DrawAndKeep(key, draw); });
  const auto [entry, is_first] = being_drawn_.try_emplace(key, task.get_future());
  const std::shared_future<DrawnTile> drawn = entry->second;
  lock.unlock();
  if (is_first) {
    task();
    const std::scoped_lock relock(mutex_);
    being_drawn_.erase(key);
  }
  return drawn.get();
}

DrawnTile Cache::DrawAndKeep(const std::string& key, const std::function<DrawnTile()>& draw) {
  if (!turns_.try_acquire_for(kLongestWaitForTurn)) {
    throw http::Problem(503, "the server is busy drawing other tiles; try again shortly");
  }
  const std::shared_ptr<void> turn(nullptr, [this](void*) { turns_.release(); });
  const auto start = std::chrono::steady_clock::now();
  DrawnTile drawn = draw();
  kDrawingTime.Observe({}, start);
  if (!drawn.is_whole) return drawn;

  const std::string value = drawn.file + ChecksumOf(drawn.file);
  just_drawn_.Keep(key, std::make_shared<std::string>(drawn.file), key.size() + value.size(), start);
  folder_.Put(key, value);
  redis_.Put(key, value);
  return drawn;
}

}  // namespace roadweave::tiles
