#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "mapping/tiling/pyramid.h"
#include "mapping/tiling/tile_codec.h"
#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

struct Likeness {
  // Of the pixels that either shows, the share that both do.
  double overlap = 0;
  // Over those, in each channel.
  double mean_difference = 0;
};

template <typename Layer>
Likeness Compare(const Layer& one, const Layer& other) {
  const cv::Mat1b both = tile::SeenIn(one) & tile::SeenIn(other);
  const double pixels = cv::countNonZero(both);
  return {pixels / cv::countNonZero(tile::SeenIn(one) | tile::SeenIn(other)),
          cv::norm(one, other, cv::NORM_L1, both) / pixels / std::min(one.channels(), 3)};
}

// The archive holds a backup that release 0.1 made of three simulated passes, and pictures/DATE/LAYER-Z-X-Y.FORMAT as
// it served them on each of their dates.
TEST(OldPictures, AreDrawnAgainForEveryDateAndTheirSpaceIsGivenBack) {
  const ScratchFolder archive;
  OutputOf({"tar", "-xJf", "tests/system/operating/schema-5-repeats.tar.xz", "--no-same-owner", "-C", archive.path()});
  System system;
  system.Stop();
  std::filesystem::remove_all(system.data());
  Succeed(RunRoadweave({"restore", archive / "backup", "--data", system.data()}));
  system.Start();
  ASSERT_TRUE(Eventually([&] { return Count(system, "jobs") == 0; }));

  EXPECT_EQ(nlohmann::json::parse(system.Get("/v1/tiles/ortho.json").body)["dates"],
            nlohmann::json::array({"2025-06-15", "2025-06-22", "2025-07-15"}));
  int compared = 0;
  for (const auto& file : std::filesystem::recursive_directory_iterator(archive / "pictures")) {
    if (file.is_directory()) continue;
    std::string name = file.path().filename();
    std::ranges::replace(name, '-', '/');
    const std::string target = fmt::format("/v1/tiles/{}?date={}", name, file.path().parent_path().filename().string());
    const std::string served = system.Get(target).body;
    const std::string old = ReadFile(file);
    const bool is_picture = name.ends_with(".png");
    const Likeness likeness = is_picture ? Compare(tile::DecodePng(served), tile::DecodePng(old))
                                         : Compare(tile::DecodeHeights(served), tile::DecodeHeights(old));
    // Zoom 22 is interpolated from strips, where that release halved finer tiles. At zoom 21 the pictures of any two of
    // the dates differ by more than is allowed here.
    const bool is_interpolated = name.find("/22/") != std::string::npos;
    const double most_grey_levels = is_interpolated ? 4 : 1;
    EXPECT_GT(likeness.overlap, is_interpolated ? 0.95 : 0.98) << target;
    EXPECT_LT(likeness.mean_difference, is_picture ? most_grey_levels : 0.0002) << target;
    ++compared;
  }
  EXPECT_EQ(compared, 12);

  // Zooms 0 to 20 of three dates, each in a blob of its own.
  std::vector<std::string> discarded;
  for (const store::Row& row : system.database().Run("SELECT blob FROM garbage")) discarded.push_back(row.Text("blob"));
  EXPECT_GE(discarded.size(), 3 * 21);
  system.database().Run("UPDATE garbage SET added_at = now() - interval '1 year'");
  ASSERT_TRUE(Eventually([&] { return Count(system, "garbage") == 0; }));
  for (const std::string& blob : discarded)
    EXPECT_FALSE(std::filesystem::exists(system.data() / "blobs" / blob)) << blob;
}

}  // namespace
}  // namespace roadweave::test
