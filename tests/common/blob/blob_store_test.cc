#include "common/blob/blob_store.h"

#include <cstdlib>
#include <map>
#include <sstream>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "common/blob/stores.h"
#include "tests/support/s3/s3_server.h"

namespace roadweave {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;
using Sizes = std::map<std::string, std::uint64_t>;

test::S3Server& SharedServer() {
  static test::S3Server server;
  return server;
}

// To try another store, which must have a bucket named "roads", set ROADWEAVE_TEST_S3 to
// ENDPOINT,ACCESS_KEY,SECRET_KEY.
S3Access AccessUnderTest() {
  const char* other = secure_getenv("ROADWEAVE_TEST_S3");
  if (other == nullptr) return SharedServer().access();
  S3Access access;
  std::istringstream parts(other);
  for (std::string* part : {&access.endpoint, &access.access_key, &access.secret_key}) std::getline(parts, *part, ',');
  return access;
}

class Blobs : public testing::TestWithParam<std::string> {
 protected:
  Sizes List(const std::string& prefix) const {
    Sizes sizes;
    blobs->List(prefix, [&](const BlobInfo& blob) { sizes[blob.key] = blob.size; });
    return sizes;
  }

  const test::ScratchFolder folder;
  const bool on_disk = GetParam() == "Disk";
  const std::string path = "roads/a & b+ü/" + RandomHex(4);
  const std::unique_ptr<BlobStore> blobs =
      on_disk ? OpenBlobStore(folder.path()) : OpenBlobStore("s3://" + path, AccessUnderTest());
  // The same place, behind the checksums' back.
  const std::unique_ptr<PlainStore> plain =
      on_disk ? OpenPlainFolder(folder.path()) : blob::OpenBucket(path, AccessUnderTest());
};

TEST_P(Blobs, AreReadWholeOrInPart) {
  const std::string bytes = RandomHex(1'500'000) + std::string("\0\xff", 2);
  const std::string key = NewBlobKey("things");
  blobs->Put(key, "replaced");
  blobs->Put(key, bytes);
  blobs->Put("empty", "");

  EXPECT_TRUE(blobs->Get(key) == bytes);
  EXPECT_EQ(blobs->Size(key), bytes.size());
  EXPECT_EQ(blobs->GetPart(key, bytes.size() - 5, 5), bytes.substr(bytes.size() - 5));
  EXPECT_EQ(blobs->GetPart(key, 7, 0), "");
  EXPECT_EQ(blobs->Get("empty"), "");
  EXPECT_THAT([&] { blobs->GetPart(key, bytes.size() - 1, 2); }, ThrowsMessage<std::exception>(HasSubstr("shorter")));
  EXPECT_THROW(blobs->Get("things/../empty"), std::invalid_argument);

  blobs->Remove(key);
  blobs->Remove(key);
  EXPECT_THROW(blobs->Get(key), BlobMissing);
  EXPECT_THROW(blobs->Size(key), BlobMissing);
}

TEST_P(Blobs, DamageFailsEveryReadThatTouchesIt) {
  const std::string bytes = RandomHex(150'000);
  blobs->Put("a", bytes);
  EXPECT_TRUE(plain->Get("a") == bytes) << "a reader that knows nothing of checksums can use it";
  std::string damaged = bytes;
  damaged[140'000] ^= 1;
  plain->Put("a", damaged);

  EXPECT_THAT([&] { blobs->Get("a"); }, testing::Throws<BlobDamaged>(testing::Property(&BlobLost::key, "a")));
  EXPECT_THROW(blobs->GetPart("a", 140'000, 1), BlobDamaged);
  EXPECT_THROW(blobs->GetPart("a", 5, 250'000), BlobDamaged);
  EXPECT_TRUE(blobs->GetPart("a", 60'000, 70'000) == bytes.substr(60'000, 70'000));
  EXPECT_TRUE(blobs->GetPart("a", 200'000, 100'000) == bytes.substr(200'000));
}

TEST_P(Blobs, OneThatIsCutShortOrWhoseChecksumsAreIsDamaged) {
  const std::string bytes = RandomHex(100'000);
  blobs->Put("a", bytes);
  for (const std::size_t size : {0, 65'536, 199'999}) {
    plain->Put("a", bytes.substr(0, size));
    EXPECT_THROW(blobs->Get("a"), BlobDamaged) << size;
    EXPECT_THROW(blobs->Size("a"), BlobDamaged) << size;
    EXPECT_THROW(blobs->GetPart("a", 199'000, 10), BlobDamaged) << size;
  }
  plain->Put("a", bytes);
  const std::string checksums = plain->Get("checksums/a");
  for (const std::size_t size : {0, 3, 6, 15}) {
    plain->Put("checksums/a", checksums.substr(0, size));
    EXPECT_THROW(blobs->GetPart("a", 0, 10), BlobDamaged) << size;
  }
}

TEST_P(Blobs, OneWithoutChecksumsIsReadAsItIsUntilItIsGivenSome) {
  plain->Put("a", "old");
  EXPECT_FALSE(blobs->HasChecksums("a"));
  EXPECT_EQ(blobs->Get("a"), "old");
  EXPECT_EQ(blobs->GetPart("a", 1, 2), "ld");

  blobs->AddChecksums("a", "old");
  plain->Put("a", "odd");
  EXPECT_THROW(blobs->Get("a"), BlobDamaged);

  plain->Put("checksums/a.01ab23cd.unfinished", "left by a crash");
  for (const auto& [key, size] : List("")) blobs->Remove(key);
  plain->List("", [](const BlobInfo& blob) { ADD_FAILURE() << blob.key << " is left"; });
}

TEST_P(Blobs, AreListedByPrefixWithTheirAge) {
  for (const char* key : {"a/1", "a/2/3", "ab", "b/1"}) blobs->Put(key, key);
  EXPECT_EQ(List("a/"), (Sizes{{"a/1", 3}, {"a/2/3", 5}}));
  EXPECT_EQ(List("").size(), 4);
  EXPECT_EQ(List("c/"), Sizes());
  blobs->List("", [](const BlobInfo& blob) { EXPECT_NEAR(blob.age.count(), 300, 301); });
  EXPECT_EQ(blobs->FreeBytes().has_value(), GetParam() == "Disk");
}

TEST_P(Blobs, MayBeRemovedWhileALongListIsRead) {
  // A bucket lists a thousand at a time.
  const int count = GetParam() == "S3" ? 1010 : 20;
  for (int i = 0; i < count; ++i) plain->Put("many/" + std::to_string(i), "x");
  int visits = 0;
  blobs->List("many/", [&](const BlobInfo& blob) {
    if (++visits % 10 == 0) blobs->Remove(blob.key);
  });
  EXPECT_EQ(visits, count);
  EXPECT_EQ(List("many/").size(), count / 10 * 9);
}

INSTANTIATE_TEST_SUITE_P(On, Blobs, testing::Values("Disk", "S3"), [](const auto& kind) { return kind.param; });

TEST(Bucket, AWrongSettingShowsAtTheStart) {
  const auto refused_for = [](const char* cause) { return ThrowsMessage<InputError>(HasSubstr(cause)); };
  S3Access access = AccessUnderTest();
  EXPECT_THAT([&] { OpenBlobStore("s3://absent", access); }, refused_for("NoSuchBucket"));
  EXPECT_THAT([&] { OpenBlobStore("s3://roads/../other", access); }, refused_for("s3://BUCKET"));
  EXPECT_THAT([&] { OpenBlobStore("s3://roads", {.endpoint = access.endpoint}); }, refused_for("--s3-secret-key"));
  access.access_key = "stranger";
  EXPECT_THAT([&] { OpenBlobStore("s3://roads", access); }, refused_for("InvalidAccessKeyId"));
  access.endpoint = "file:///tmp";
  EXPECT_THAT([&] { OpenBlobStore("s3://roads", access); }, refused_for("--s3-endpoint"));
}

TEST(Bucket, AnOutageIsToldFromALoss) {
  test::S3Server& server = SharedServer();
  const auto blobs = OpenBlobStore(test::S3Server::kLocation, server.access());
  blobs->Put("kept", "x");
  server.Stop();
  EXPECT_THROW(blobs->Get("kept"), BlobsUnavailable);
  EXPECT_NO_THROW(OpenBlobStore(test::S3Server::kLocation, server.access()));
  server.Start();
  EXPECT_EQ(blobs->Get("kept"), "x");
}

}  // namespace
}  // namespace roadweave
