#include "drive/logs/mp4_boxes.h"

#include <algorithm>
#include <utility>

#include "drive/logs/bytes.h"

namespace roadweave::drive {
namespace {

// A box is four bytes for its size, four for its type, and its content, which may be boxes.
constexpr std::size_t kBoxHeadBytes = 8;
// A block of Novatek's is mostly padding.
constexpr std::uint64_t kNovatekBlockBytes = 1024;

class GpsBoxFinder {
 public:
  explicit GpsBoxFinder(std::istream& file)
      : file_(file), size_(std::max<std::streamoff>(file.seekg(0, std::ios::end).tellg(), 0)) {
    Walk(0, size_, 0);
  }

  std::vector<DataPacket> Packets(double duration_s) && {
    std::vector<DataPacket>& blocks = listed_.empty() ? loose_ : listed_;
    // There is a block a second, or several, or one for each picture of a time lapse. If some are missing, nothing
    // says which.
    constexpr double kSlackS = 2;
    const double count = blocks.size();
    for (std::size_t i = 0; i < blocks.size() && count > duration_s - kSlackS; ++i) {
      blocks[i].video_s = i * (count < duration_s + kSlackS ? 1 : duration_s / count);
    }
    return std::move(blocks.empty() ? texts_ : blocks);
  }

 private:
  // Less, or nothing, at the end of the file, and once a damaged one has had too much read from it.
  std::string Read(std::uint64_t at, std::uint64_t count) {
    std::string bytes(std::min({count, size_ - std::min(at, size_), budget_}), '\0');
    budget_ -= std::min(budget_, std::max<std::uint64_t>(bytes.size(), kLeastCostBytes));
    file_.clear();
    if (!bytes.empty())
      bytes.resize(file_.seekg(static_cast<std::streamoff>(at)).read(bytes.data(), std::ssize(bytes)).gcount());
    return bytes;
  }

  void Walk(std::uint64_t at, std::uint64_t end, int depth) {
    while (end - at >= kBoxHeadBytes) {
      const std::string head = Read(at, 2 * kBoxHeadBytes);
      // A size of 1 means that the true one follows in eight bytes.
      const bool is_large = BigEndianAt(head, 0, 4) == 1;
      const std::uint64_t size = is_large ? BigEndianAt(head, 8, 8) : BigEndianAt(head, 0, 4);
      const std::uint64_t head_bytes = is_large ? 2 * kBoxHeadBytes : kBoxHeadBytes;
      if (head.size() < head_bytes || size < head_bytes || size > end - at) return;
      Visit(std::string_view(head).substr(4, 4), at + head_bytes, at + size, depth);
      at += size;
    }
  }

  void Visit(std::string_view type, std::uint64_t at, std::uint64_t end, int depth) {
    constexpr int kMostDepth = 3;
    constexpr std::uint64_t kMostTextBytes = 16 << 20;
    if (type == "mdat" || type == "trak" || type == "moof") return;
    if (type == "free" && Read(at, 4) == "GPS ") {
      loose_.push_back({Read(at, std::min(end - at, kNovatekBlockBytes))});
      return;
    }
    const std::size_t found = texts_.size();
    const bool is_parent = type == "moov" || type == "udta";
    if (depth < kMostDepth && (is_parent || type == "free")) Walk(at, end, depth + 1);
    if (is_parent || texts_.size() > found || end - at > kMostTextBytes) return;
    std::string content = Read(at, end - at);
    if (content.find("RMC,") != std::string::npos) {
      texts_.push_back({std::move(content)});
    } else if (type == "gps ") {
      ReadIndex(content);
    }
  }

  // A version, a count, and the place and size of each block, in four bytes each.
  void ReadIndex(std::string_view index) {
    for (std::size_t at = 8; at + 8 <= index.size() && budget_ > 0; at += 8) {
      listed_.push_back({Read(BigEndianAt(index, at, 4), std::min(BigEndianAt(index, at + 4, 4), kNovatekBlockBytes))});
    }
  }

  static constexpr std::uint64_t kLeastCostBytes = 256;

  std::istream& file_;
  std::uint64_t size_;
  std::uint64_t budget_ = 128 << 20;
  std::vector<DataPacket> texts_;
  std::vector<DataPacket> listed_;
  std::vector<DataPacket> loose_;
};

}  // namespace

std::vector<DataPacket> ReadGpsBoxes(std::istream& file, double duration_s) {
  return GpsBoxFinder(file).Packets(duration_s);
}

}  // namespace roadweave::drive
