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

class BlobMissing : public std::runtime_error {
 public:
  explicit BlobMissing(const std::string& key) : std::runtime_error("there is no blob " + key) {}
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
  virtual std::string Get(const std::string& key) const = 0;
  virtual std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const = 0;
};

// Where the bulk data lies: segments, results and tiles. One store may be used from many threads and processes.
class BlobStore : public BlobAccess {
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

// GDAL, which reads the priors, would look for a cloud's credentials in files and at its metadata address when one of
// them names a bucket. From now on it uses only those that the environment states. Call it before any thread starts.
void ForbidCredentialDiscovery();

// A key that was never used before, under `folder`.
std::string NewBlobKey(std::string_view folder);

}  // namespace roadweave
