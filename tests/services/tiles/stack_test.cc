#include <random>

#include "store/tiles/coverage.h"
#include "tests/services/tiles/api.h"

namespace roadweave::tiles {
namespace {

// Passes over one tile, each of which sees a band of it. Segment k of one drive stands for pass k.
class Passes : public Api {
 protected:
  static constexpr tile::TileId kTile = {tile::kBlockZoom, 4, 6};
  static constexpr int kPasses = 365;
  static constexpr double kDayS = tile::Period::kDayS;

  void Plan(double apart_s) {
    for (std::uint32_t pass = 0; pass < kPasses; ++pass) {
      times.push_back((pass + 0.5) * apart_s);
      AddSegment({"drive", pass}, times.back());
    }
  }

  // A lane's traffic wanders by a sixth of a camera's width.
  tile::Run WanderingBand() {
    const int first = 1000 + static_cast<int>(std::normal_distribution(0.0, 10.0)(random));
    return {first, first + 56, tile::kFine};
  }

  void Place(std::uint32_t pass, std::optional<tile::Run> band) {
    std::vector<v1::StoredTile> overlays(band ? 1 : 0);
    bands.erase(pass);
    if (band) {
      tile::ToMessage(kTile, *overlays[0].mutable_address());
      overlays[0].set_mask(tile::EncodeMask({*band}));
      bands[pass] = *band;
    }
    database.Transact([&](store::Transaction& sql) {
      store::ReplaceOverlays(sql, {"drive", pass}, overlays, NewBlobKey("results"));
    });
  }

  std::set<std::uint32_t> TrulyShown(double before) const {
    std::map<int, std::uint32_t> uppermost;
    for (const tile::Detail detail : {tile::kCoarse, tile::kFine}) {
      for (const auto& [pass, band] : bands) {
        for (int pixel = band.first; band.detail == detail && times[pass] < before && pixel < band.end; ++pixel)
          uppermost[pixel] = pass;
      }
    }
    std::set<std::uint32_t> shown;
    for (const auto& [pixel, pass] : uppermost) shown.insert(pass);
    return shown;
  }

  std::set<std::uint32_t> Found(double before) {
    std::set<std::uint32_t> found;
    for (const v1::StoredTile& overlay : store::FindShownOverlays(database, kTile, before))
      found.insert(overlay.sequence());
    return found;
  }

  std::mt19937 random{1};
  std::vector<double> times;
  std::map<std::uint32_t, tile::Run> bands;
};

TEST_F(Passes, OnEachDayOfAYearOnlyThoseThatShowAreFound) {
  Plan(kDayS);
  // Nothing ever covers the first.
  Place(0, tile::Run{0, 56, tile::kFine});
  for (int pass = 1; pass < kPasses; ++pass) Place(pass, WanderingBand());

  for (int day = 1; day <= kPasses; ++day) {
    ASSERT_EQ(Found(day * kDayS), TrulyShown(day * kDayS)) << day;
    ASSERT_LT(Found(day * kDayS).size(), 20);
  }
  EXPECT_TRUE(Found(store::kEndOfTime).contains(0));
}

TEST_F(Passes, ADayOfManyIsDrawnFromThoseThatShowAtItsEnd) {
  Plan(200);
  for (int pass = 0; pass < 100; ++pass) Place(pass, WanderingBand());

  const auto sources =
      database.Transact([](store::Transaction& sql) { return store::FindSourcesOf(sql, {kTile.Parent(), {}}); });

  EXPECT_EQ(sources.size(), TrulyShown(kDayS).size());
}

TEST_F(Passes, InWhicheverOrderTheyComeMoveAndGoNoneThatShowsIsMissed) {
  Plan(kDayS / 3);
  constexpr int kUsed = 150;
  for (int change = 1; change <= 400; ++change) {
    tile::Run band = WanderingBand();
    if (random() % 5 == 0) band = {band.first - 50, band.end + 50, tile::kCoarse};
    Place(random() % kUsed, random() % 4 == 0 ? std::nullopt : std::optional(band));

    for (int day = 1; change % 40 == 0 && day <= kUsed / 3; ++day) {
      ASSERT_THAT(Found(day * kDayS), testing::IsSupersetOf(TrulyShown(day * kDayS))) << change << ' ' << day;
      ASSERT_LT(Found(day * kDayS).size(), 30);
    }
  }
}

}  // namespace
}  // namespace roadweave::tiles
