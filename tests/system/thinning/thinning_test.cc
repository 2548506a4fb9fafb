#include "client/admin/call.h"
#include "client/admin/map_client.h"
#include "mapping/strip/block.h"
#include "proto/rpc/map.grpc.pb.h"
#include "tests/system/operating/support.h"

namespace roadweave::test {
namespace {

using testing::Each;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Property;

sim::Scenario PassOverOnePothole(int day) {
  return {.seed = static_cast<std::uint64_t>(day),
          .start_time = 1'750'000'000.0 + day * 86'400,
          .road = {.length_m = 12, .pothole_spacing_m = 12, .crack_width_m = 0},
          .rig = sim::DownwardRig(256)};
}

v1::Strip FirstStripOf(const v1::StoredSurface& surface) {
  v1::Strips strips;
  if (!strips.ParseFromString(surface.strips()) || strips.strips().empty()) throw std::runtime_error("no strip");
  return strips.strips(0);
}

TEST(KeepPasses, AnOldPassGoesLeanButForItsPotholeAndStillServesEveryClient) {
  System system({"--keep-passes", "1"});
  v1::SurfaceName old_pass;
  old_pass.set_drive(Map(system, PassOverOnePothole(1)));
  const admin::MapClient client(system.Admin());
  const v1::Strip full = FirstStripOf(client.GetSurface(old_pass));
  Map(system, PassOverOnePothole(2));
  const std::string defects = system.Get("/v1/defects?bbox=11,48,12,49").body;
  ASSERT_THAT(defects, HasSubstr("pothole"));

  ASSERT_TRUE(Eventually([&] { return Count(system, "segments WHERE thinned") == 1 && Count(system, "jobs") == 0; }));
  EXPECT_EQ(system.Get("/v1/defects?bbox=11,48,12,49").body, defects);
  const v1::Strip thinned = FirstStripOf(client.GetSurface(old_pass));
  ASSERT_EQ(thinned.blocks_size(), full.blocks_size());
  EXPECT_GE(std::ranges::count_if(thinned.blocks(), IsLean), thinned.blocks_size() - 2);
  const auto deepest = std::ranges::min_element(full.blocks(), {}, [&](const v1::StripBlock& block) {
    const cv::Mat1f relief_m = DecodeRelief(full, block, 8);
    return *std::min_element(relief_m.begin(), relief_m.end());
  });
  EXPECT_EQ(thinned.blocks(static_cast<int>(deepest - full.blocks().begin())).colour(), deepest->colour());

  const v1::Strip for_first_release = FirstStripOf(
      admin::CallServer(system.Admin(), rpc::OpenChannel(system.Admin()), &v1::Map::Stub::GetSurface, old_pass));
  EXPECT_THAT(for_first_release.blocks(), Each(Property(&v1::StripBlock::packed, IsEmpty())));
  EXPECT_TRUE(std::ranges::none_of(for_first_release.blocks(), IsLean));

  const ScratchFolder folder;
  Succeed(system.Run({"export", "las", "--drive", old_pass.drive(), "-o", folder / "old.las"}));
  Succeed(system.Run({"reprocess", old_pass.drive(), "--wait"}));
  EXPECT_EQ(Count(system, "sightings"), 2);
  EXPECT_EQ(Count(system, "defects"), 1);

  system.database().Run("UPDATE storage SET due_at = now()");
  EXPECT_TRUE(Eventually([&] { return system.Run({"status"}).out.find("\n  strips ") != std::string::npos; }));
}

}  // namespace
}  // namespace roadweave::test
