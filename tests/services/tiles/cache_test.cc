#include "services/tiles/cache.h"

#include <atomic>
#include <csignal>
#include <fstream>
#include <latch>
#include <thread>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "services/supervisor/private_stores.h"
#include "tests/support/files.h"

namespace roadweave::tiles {
namespace {

std::function<DrawnTile()> Draws(const std::string& file) {
  return [file] { return DrawnTile{file}; };
}

TEST(Cache, SharesWhatItDrewAndOnlyCostsTimeWhenRedisIsLost) {
  const test::ScratchFolder folder;
  subprocess::Child redis(supervisor::PrepareRedis(folder.path()));
  const std::string address = "unix:" + (folder / "redis.socket").string();
  const std::string file("a\0b", 3);
  // Until Redis has started, nothing is kept.
  std::optional<Cache> replica;
  for (int misses = 0; replica.emplace(address, "", 0).Find("key") != file; ++misses) {
    ASSERT_FALSE(redis.Wait(std::chrono::milliseconds(20)));
    ASSERT_LT(misses, 5000);
    Cache(address, "", 0).DrawOnce("key", Draws(file));
  }
  RedisCache(address).Put("key", "a damaged file");
  EXPECT_EQ(replica->Find("key"), std::nullopt);

  // As in a service, a write to a peer that has gone must be an error and not a signal.
  std::signal(SIGPIPE, SIG_IGN);
  redis.Stop();
  EXPECT_EQ(replica->Find("key"), std::nullopt);
  EXPECT_EQ(replica->DrawOnce("key", Draws("drawn again")).file, "drawn again");
}

TEST(Cache, ManyRequestsForOneTileDrawItOnce) {
  constexpr int kRequests = 20;
  Cache cache("", "", 0);
  std::latch all_asking(kRequests);
  std::atomic<int> drawings = 0;
  const auto ask = [&] {
    all_asking.count_down();
    return cache.DrawOnce("key", [&] {
      all_asking.wait();
      return DrawnTile{std::to_string(++drawings)};
    });
  };
  std::vector<std::future<DrawnTile>> answers(kRequests);
  for (auto& answer : answers) answer = std::async(std::launch::async, ask);

  for (auto& answer : answers) EXPECT_EQ(answer.get().file, "1");
}

TEST(Cache, KeepsNeitherAFailureNorATileThatLacksSomething) {
  const test::ScratchFolder folder;
  Cache cache("", folder.path(), 1 << 20);
  // More than there are turns at drawing.
  for (int attempt = 0; attempt <= DrawingThreads(); ++attempt) {
    EXPECT_THROW(cache.DrawOnce("key", []() -> DrawnTile { throw std::logic_error("failed"); }), std::logic_error);
  }
  EXPECT_EQ(cache.DrawOnce("key", [] { return DrawnTile{.file = "part", .is_whole = false}; }).file, "part");
  EXPECT_EQ(cache.Find("key"), std::nullopt);
  EXPECT_EQ(cache.DrawOnce("key", Draws("")).file, "");
  EXPECT_EQ(cache.Find("key"), "") << "that a tile shows nothing is kept too";
}

TEST(Cache, AFileThatWasCutOrChangedIsNotFound) {
  const test::ScratchFolder folder;
  Cache cache("", folder.path(), 1 << 20);
  cache.DrawOnce("key", Draws("a picture"));
  const std::filesystem::path file = *std::filesystem::directory_iterator(folder.path());
  const std::string kept = test::ReadFile(file);
  for (const std::string& damaged : {std::string(), kept.substr(0, 12), "A" + kept.substr(1)}) {
    std::ofstream(file) << damaged;
    EXPECT_EQ(cache.Find("key"), std::nullopt);
  }
  std::ofstream(file) << kept;
  EXPECT_EQ(cache.Find("key"), "a picture");
}

TEST(FolderCache, DropsTheLeastRecentlyUsedOfItsOwnFilesAlsoAfterARestart) {
  const test::ScratchFolder folder;
  const std::filesystem::path notes = folder.Write("notes.txt", "somebody else's");
  const std::string value(100'000, 'x');
  FolderCache cache(folder.path(), 350'000);
  for (const char* key : {"a", "b", "c"}) cache.Put(key, value);
  EXPECT_EQ(cache.Get("a"), value);

  cache.Put("d", value);

  EXPECT_FALSE(cache.Get("b"));
  EXPECT_TRUE(cache.Get("a") && cache.Get("c") && cache.Get("d"));
  const FolderCache smaller(folder.path(), 150'000);
  EXPECT_EQ(std::distance(std::filesystem::directory_iterator(folder.path()), {}), 2);
  EXPECT_TRUE(std::filesystem::exists(notes));
  EXPECT_THROW(FolderCache(notes / "within", 1), InputError);
}

}  // namespace
}  // namespace roadweave::tiles
