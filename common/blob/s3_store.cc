#include <ctime>

#include "common/base/input_error.h"
#include "common/blob/s3_client.h"
#include "common/blob/stores.h"

namespace roadweave::blob {
namespace {

// Of a time such as 2024-05-01T12:00:00.000Z. One that cannot be read counts as now, so that nothing is taken for old.
std::chrono::duration<double> AgeOf(const std::string& time) {
  std::tm fields{};
  if (strptime(time.c_str(), "%Y-%m-%dT%H:%M:%S", &fields) == nullptr) return {};
  return std::chrono::system_clock::now() - std::chrono::system_clock::from_time_t(timegm(&fields));
}

class S3BlobStore : public PlainStore {
 public:
  S3BlobStore(std::string bucket, std::string prefix, const S3Access& access)
      : bucket_(std::move(bucket)), prefix_(std::move(prefix)), client_(access) {}

  // A wrong key or bucket should show at the start. A store that is down may yet come up.
  void CheckAccess() const {
    S3Reply reply;
    try {
      reply = client_.Send({.target = ListTarget("", "", 1), .tries = 1});
    } catch (const BlobsUnavailable&) {
      return;
    }
    if (reply.status != 200) {
      throw InputError("cannot list the bucket {} ({}): check that it exists, and the --s3 settings", bucket_,
                       reply.Summary());
    }
  }

  void Put(const std::string& key, std::string_view bytes) override {
    const S3Reply reply = client_.Send({.method = "PUT", .target = TargetOf(key), .body = bytes});
    if (reply.status != 200) ThrowRefused("write", key, reply);
  }

  std::string Get(const std::string& key) const override { return Read(key, {}).body; }

  std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const override {
    // No range is empty.
    if (size == 0) return "";
    std::string part = Read(key, {.range = fmt::format("{}-{}", offset, offset + size - 1)}).body;
    if (part.size() != size) ThrowTooShort(key);
    return part;
  }

  void Remove(const std::string& key) override {
    const S3Reply reply = client_.Send({.method = "DELETE", .target = TargetOf(key)});
    if (reply.status / 100 != 2 && reply.status != 404) ThrowRefused("remove", key, reply);
  }

  std::uint64_t Size(const std::string& key) const override { return Read(key, {.method = "HEAD"}).content_length; }

  void List(const std::string& prefix, const std::function<void(const BlobInfo&)>& visit) const override {
    constexpr int kLargestPage = 1000;
    std::string last_key;
    for (bool has_more = true; has_more;) {
      const S3Reply page = client_.Send({.target = ListTarget(prefix, last_key, kLargestPage)});
      has_more = false;
      BlobInfo blob;
      const auto take = [&](std::string_view name, const std::string& text) {
        if (name == "IsTruncated") has_more = text == "true";
        if (name == "Key") last_key = text;
        if (name == "Size") blob.size = std::stoull(text);
        if (name == "LastModified") blob.age = AgeOf(text);
        // Consoles make empty objects that stand for folders.
        if (name != "Contents" || last_key.ends_with('/')) return;
        blob.key = last_key.substr(prefix_.size());
        visit(blob);
      };
      if (page.status != 200 || !ReadXml(page.body, take)) ThrowRefused("list", prefix, page);
    }
  }

 private:
  std::string TargetOf(const std::string& key) const {
    RequireKey(key);
    return fmt::format("/{}/{}", bucket_, EncodeForS3(prefix_ + key, true));
  }

  // The first version of the call, which every store has.
  std::string ListTarget(const std::string& prefix, const std::string& after_key, int most) const {
    return fmt::format("/{}?marker={}&max-keys={}&prefix={}", bucket_, EncodeForS3(after_key, false), most,
                       EncodeForS3(prefix_ + prefix, false));
  }

  S3Reply Read(const std::string& key, S3Request request) const {
    request.target = TargetOf(key);
    S3Reply reply = client_.Send(request);
    if (reply.status == 404) throw BlobMissing(key);
    if (reply.status == 416) ThrowTooShort(key);
    if (reply.status / 100 != 2) ThrowRefused("read", key, reply);
    return reply;
  }

  [[noreturn]] void ThrowRefused(std::string_view verb, const std::string& key, const S3Reply& reply) const {
    throw std::runtime_error(fmt::format("cannot {} s3://{}/{}{}: {}", verb, bucket_, prefix_, key, reply.Summary()));
  }

  std::string bucket_;
  // Empty, or with a slash at its end.
  std::string prefix_;
  mutable S3Client client_;
};

}  // namespace

std::unique_ptr<PlainStore> OpenBucket(const std::string& path, const S3Access& access) {
  const std::string bucket = path.substr(0, path.find('/'));
  std::string prefix = path.substr(std::min(path.size(), bucket.size() + 1));
  if (!prefix.empty() && !prefix.ends_with('/')) prefix += '/';
  if (bucket.empty() || bucket != EncodeForS3(bucket, false) || path.find("./") != std::string::npos) {
    throw InputError("--blobs must be s3://BUCKET or s3://BUCKET/PREFIX");
  }
  auto store = std::make_unique<S3BlobStore>(bucket, prefix, access);
  store->CheckAccess();
  return store;
}

}  // namespace roadweave::blob
