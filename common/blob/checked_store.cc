#include <algorithm>
#include <charconv>
#include <utility>

#include <fmt/core.h>
#include <zlib.h>

#include "common/blob/stores.h"

namespace roadweave::blob {
namespace {

// A blob's checksums are a small blob of their own, under this prefix. The blob itself thus stays as it was given, so
// a reader that knows nothing of checksums can use it, and one that was cut short cannot pass for one without them.
constexpr std::string_view kChecksumsFolder = "checksums/";

// Each page has its own, so that reading a part does not take reading the whole.
constexpr std::uint64_t kPageBytes = 64 << 10;
constexpr std::size_t kDigitsPerPage = 8;

std::string ChecksumsKey(const std::string& key) { return fmt::format("{}{}", kChecksumsFolder, key); }

// The CRC-32 of each page, in hexadecimal.
std::string DigitsOf(std::string_view bytes) {
  std::string digits;
  for (std::uint64_t start = 0; start < bytes.size(); start += kPageBytes) {
    const std::string_view page = bytes.substr(start, kPageBytes);
    digits += fmt::format("{:08x}", crc32_z(0, reinterpret_cast<const Bytef*>(page.data()), page.size()));
  }
  return digits;
}

// Stored as the blob's size in decimal, a space, and the digits.
class Checksums {
 public:
  static std::string Format(std::string_view bytes) { return fmt::format("{} {}", bytes.size(), DigitsOf(bytes)); }

  Checksums(std::string key, const std::string& text) : key_(std::move(key)) {
    const std::size_t length = std::from_chars(text.data(), text.data() + text.size(), size_).ptr - text.data();
    digits_ = text.substr(std::min(length + 1, text.size()));
    const std::uint64_t pages = size_ / kPageBytes + (size_ % kPageBytes > 0 ? 1 : 0);
    if (length == 0 || digits_.size() != pages * kDigitsPerPage) throw BlobDamaged(key_, "has unreadable checksums");
  }

  std::uint64_t size() const { return size_; }

  void RequireSize(std::uint64_t size) const {
    if (size != size_) throw BlobDamaged(key_, fmt::format("has {} bytes, and was written with {}", size, size_));
  }

  // `start` is that of a page.
  void RequireMatch(std::uint64_t start, std::string_view pages) const {
    const std::string found = DigitsOf(pages);
    if (digits_.compare(start / kPageBytes * kDigitsPerPage, found.size(), found) != 0) {
      throw BlobDamaged(key_, "does not match its checksums");
    }
  }

 private:
  std::string key_;
  std::uint64_t size_ = 0;
  std::string digits_;
};

// Checksums come after their blob and go before it, so a crash leaves none that no listing would find.
class CheckedStore : public BlobStore {
 public:
  explicit CheckedStore(std::unique_ptr<PlainStore> plain) : plain_(std::move(plain)) {}

  void Put(const std::string& key, std::string_view bytes) override {
    plain_->Put(key, bytes);
    AddChecksums(key, bytes);
  }

  void Remove(const std::string& key) override {
    RequireKey(key);
    plain_->Remove(ChecksumsKey(key));
    plain_->Remove(key);
  }

  std::string Get(const std::string& key) const override {
    std::string bytes = plain_->Get(key);
    if (const auto checksums = FindChecksums(key)) {
      checksums->RequireSize(bytes.size());
      checksums->RequireMatch(0, bytes);
    }
    return bytes;
  }

  std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const override {
    const auto checksums = FindChecksums(key);
    if (!checksums || size == 0) return plain_->GetPart(key, offset, size);
    if (offset > checksums->size() || size > checksums->size() - offset) ThrowTooShort(key);
    const std::uint64_t start = offset / kPageBytes * kPageBytes;
    const std::uint64_t end = std::min((offset + size + kPageBytes - 1) / kPageBytes * kPageBytes, checksums->size());
    std::string bytes = plain_->GetPart(key, start, end - start);
    checksums->RequireMatch(start, bytes);
    bytes.erase(0, offset - start).resize(size);
    return bytes;
  }

  std::uint64_t Size(const std::string& key) const override {
    const std::uint64_t size = plain_->Size(key);
    if (const auto checksums = FindChecksums(key)) checksums->RequireSize(size);
    return size;
  }

  void List(const std::string& prefix, const std::function<void(const BlobInfo&)>& visit) const override {
    plain_->List(prefix, [&](const BlobInfo& blob) {
      if (!blob.key.starts_with(kChecksumsFolder)) {
        visit(blob);
      } else if (blob.key.ends_with(".unfinished")) {
        // Under the name by which Remove reaches it.
        visit({blob.key.substr(kChecksumsFolder.size()), blob.size, blob.age});
      }
    });
  }

  std::optional<std::uint64_t> FreeBytes() const override { return plain_->FreeBytes(); }

  bool HasChecksums(const std::string& key) const override { return FindChecksums(key).has_value(); }

  void AddChecksums(const std::string& key, std::string_view bytes) override {
    plain_->Put(ChecksumsKey(key), Checksums::Format(bytes));
  }

 private:
  std::optional<Checksums> FindChecksums(const std::string& key) const {
    std::string text;
    try {
      text = plain_->Get(ChecksumsKey(key));
    } catch (const BlobMissing&) {
      return std::nullopt;
    } catch (const BlobDamaged&) {
      throw BlobDamaged(key, "has unreadable checksums");
    }
    return Checksums(key, text);
  }

  std::unique_ptr<PlainStore> plain_;
};

}  // namespace

std::unique_ptr<BlobStore> WithChecksums(std::unique_ptr<PlainStore> plain) {
  return std::make_unique<CheckedStore>(std::move(plain));
}

}  // namespace roadweave::blob
