#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

namespace roadweave {

// The blob is missing or damaged, so reading it again will not help.
class BlobLost : public std::runtime_error {
 public:
  const std::string& key() const { return *key_; }

 protected:
  BlobLost(const std::string& key, const std::string& message)
      : std::runtime_error(message), key_(std::make_shared<std::string>(key)) {}

 private:
  // Shared, since copying an exception must not throw.
  std::shared_ptr<const std::string> key_;
};

class BlobMissing : public BlobLost {
 public:
  explicit BlobMissing(const std::string& key) : BlobLost(key, "there is no blob " + key) {}
};

class BlobDamaged : public BlobLost {
 public:
  // The symptom ends a sentence about the blob, as "does not match its checksums" does.
  BlobDamaged(const std::string& key, const std::string& symptom) : BlobLost(key, "the blob " + key + " " + symptom) {}
};

// The bucket cannot be reached just now, or the disk is full.
class BlobsUnavailable : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct BlobInfo {
  std::string key;
  std::uint64_t size = 0;
  // Since it was written.
  std::chrono::duration<double> age{};
};

// Reading and writing blobs, which is all that a job needs. A key is a relative path that the services make up; it
// never holds a user's text. Failures are thrown.
class BlobAccess {
 public:
  virtual ~BlobAccess() = default;

  // On return the blob is whole and survives a power cut. No reader ever sees a part of it.
  virtual void Put(const std::string& key, std::string_view bytes) = 0;
  // These throw BlobLost.
  virtual std::string Get(const std::string& key) const = 0;
  virtual std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const = 0;
  // Whoever goes on without a blob says so first, for a job to be done again once the blob is back.
  virtual void ReportLoss(const BlobLost& /*lost*/) const {}
};

// A folder or a bucket, which gives back whatever it holds. One may be used from many threads and processes.
class PlainStore : public BlobAccess {
 public:
  // Does nothing if there is no such blob.
  virtual void Remove(const std::string& key) = 0;
  virtual std::uint64_t Size(const std::string& key) const = 0;
  // Visits the blobs whose keys start so, in no particular order. The visitor may remove the one that it is shown.
  // On disk, what a Put has written so far, or left when it crashed, shows as a blob whose key ends in ".unfinished".
  virtual void List(const std::string& prefix, const std::function<void(const BlobInfo&)>& visit) const = 0;
  // Empty for a bucket, which does not tell.
  virtual std::optional<std::uint64_t> FreeBytes() const { return std::nullopt; }
};

// Where the bulk data lies: segments, results and tiles. It keeps checksums beside each blob, and verifies whatever is
// read, whole or in part. A blob from a release that kept none is read as it is.
class BlobStore : public PlainStore {
 public:
  virtual bool HasChecksums(const std::string& key) const = 0;
  // For a blob that is known, by other means, to hold these bytes.
  virtual void AddChecksums(const std::string& key, std::string_view bytes) = 0;
};

// Nothing but this is used to reach a bucket: no credentials are looked for anywhere.
struct S3Access {
  // Such as https://s3.example.org.
  std::string endpoint;
  std::string region = "us-east-1";
  std::string access_key;
  std::string secret_key;
  // A PEM file of the authorities to trust, if not the system's.
  std::string ca_file;
};

// `location` is s3://BUCKET/PREFIX, or a folder, which is made if need be. Throws InputError if it cannot be used.
std::unique_ptr<BlobStore> OpenBlobStore(const std::string& location, const S3Access& s3 = {});

// For files that are checked by other means, as those of a backup are. The folder is made if need be.
std::unique_ptr<PlainStore> OpenPlainFolder(const std::string& folder);

// GDAL, which reads the priors, would look for a cloud's credentials in files and at its metadata address when one of
// them names a bucket. From now on it uses only those that the environment states. Call it before any thread starts.
void ForbidCredentialDiscovery();

// A key that was never used before, under `folder`.
std::string NewBlobKey(std::string_view folder);

}  // namespace roadweave
