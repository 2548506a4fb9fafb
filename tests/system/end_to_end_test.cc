#include <csignal>
#include <fstream>
#include <map>
#include <thread>

#include <gmock/gmock.h>
#include <nlohmann/json.hpp>

#include "client/upload/ingestion_client.h"
#include "common/geo/projection.h"
#include "drive/segmenter.h"
#include "mapping/tiling/tile_codec.h"
#include "sim/folder.h"
#include "tests/support/s3/s3_server.h"
#include "tests/support/system/system.h"

namespace roadweave::test {
namespace {

using nlohmann::json;
using testing::HasSubstr;

constexpr double kSegmentLengthM = 4;

// Every tile that is served, by its address, found as a client would: from the top down.
void CollectTiles(const System& system, const tile::TileId& id, int finest_zoom,
                  std::map<std::string, std::string>& map) {
  const std::string ortho = fmt::format("/v1/tiles/ortho/{}.png", id.ToString());
  const std::string elevation = fmt::format("/v1/tiles/elevation/{}.tif", id.ToString());
  const http::Response response = system.Get(ortho);
  if (response.status == 204) return;
  ASSERT_EQ(response.status, 200);
  map[ortho] = response.body;
  map[elevation] = system.Get(elevation).body;
  if (id.z == finest_zoom) return;
  for (const tile::TileId& child : id.Children()) CollectTiles(system, child, finest_zoom, map);
}

class EndToEnd : public testing::Test {
 protected:
  EndToEnd() { sim::WriteDriveFolder(truth, path); }

  drive::Segmenter Segments() const {
    return drive::Segmenter(drive::ReadDriveFolder(path), {.length_m = kSegmentLengthM});
  }
  json DriveIn(const System& system) const { return json::parse(system.Get("/v1/drives").body)["drives"].at(0); }

  Finished UploadTo(const System& system) const {
    return system.Run({"upload", path, "--wait", "--segment-length", std::to_string(kSegmentLengthM)});
  }

  // All that the system says of the road.
  std::map<std::string, std::string> MapIn(const System& system) const {
    const json tile_json = json::parse(system.Get("/v1/tiles/ortho.json").body);
    std::map<std::string, std::string> map = {
        {"bounds", tile_json["bounds"].dump()},
        {"trajectory",
         system.Get(fmt::format("/v1/drives/{}/trajectory.csv", DriveIn(system)["id"].get<std::string>())).body}};
    CollectTiles(system, {0, 0, 0}, tile_json["maxzoom"], map);
    return map;
  }

  static void ExpectSameMap(const std::map<std::string, std::string>& map,
                            const std::map<std::string, std::string>& expected) {
    EXPECT_EQ(map.size(), expected.size());
    for (const auto& [name, content] : expected)
      EXPECT_TRUE(map.contains(name) && map.at(name) == content) << name << " differs";
  }

  const sim::Drive truth{{.road = {.length_m = 14},
                          .rig = sim::DownwardRig(320),
                          .gps = {.rate_hz = 10, .wander_m = 0.02, .noise_m = 0.02}}};
  const ScratchFolder folder;
  const std::filesystem::path path = folder / "high street";
};

// Lets a worker run in short slices until it is caught with a job of this kind, and kills it then. False if the job's
// result was already on its way.
bool KillInMidJob(System& system, const std::string& worker, const std::string& kind) {
  const pid_t pid = system.PidOf(worker);
  const std::string its_job = fmt::format("state = 'running' AND kind = '{}' AND worker LIKE '%:{}'", kind, pid);
  const bool caught = Eventually([&] {
    kill(pid, SIGCONT);
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    kill(pid, SIGSTOP);
    return !system.database().Run("SELECT FROM jobs WHERE " + its_job).empty();
  });
  if (!caught) throw std::runtime_error(worker + " never took such a job");
  kill(pid, SIGKILL);
  // Spares the test the wait for the lease to run out.
  system.database().Run("UPDATE jobs SET due_at = now() WHERE " + its_job);
  Eventually([&] {
    return system.PidOf(worker) != pid && system.database().Run("SELECT FROM jobs WHERE " + its_job).empty();
  });
  return system.LogOf("queue").find(fmt::format(R"("lease ran out","kind":"{}")", kind)) != std::string::npos;
}

class EndToEndWithBlobs : public EndToEnd, public testing::WithParamInterface<std::string> {};
INSTANTIATE_TEST_SUITE_P(On, EndToEndWithBlobs, testing::Values("Disk", "S3"),
                         [](const auto& kind) { return kind.param; });

TEST_P(EndToEndWithBlobs, SegmentsOutOfOrderAndTwiceAndKilledWorkersGiveTheSameMap) {
  const std::map<std::string, std::string> undisturbed = [&] {
    const System system;
    EXPECT_EQ(UploadTo(system).status, 0);
    return MapIn(system);
  }();
  ASSERT_GT(undisturbed.size(), 80);

  std::optional<S3Server> s3;
  System system(GetParam() == "S3" ? s3.emplace().Flags() : Words());
  const drive::Segmenter segments = Segments();
  ASSERT_EQ(segments.size(), 4);
  const upload::IngestionClient van(system.AddVehicle("van"), {.chunk_bytes = 50'000});
  const upload::DriveLabel label = {segments.drive_id()};
  const auto send = [&](std::initializer_list<int> sequences) {
    for (const int sequence : sequences) {
      EXPECT_EQ(van.SendSegment(label, sequence, segments.Read(sequence).SerializeAsString()).outcome,
                upload::Outcome::kAcknowledged);
    }
  };
  kill(system.PidOf("odometry"), SIGSTOP);
  kill(system.PidOf("reconstruction-1"), SIGSTOP);
  van.CloseDrive(label, segments.size());
  send({3, 0, 3, 2, 0});
  while (!KillInMidJob(system, "odometry", "odometry")) {
  }
  while (!KillInMidJob(system, "reconstruction-1", "strips")) {
  }
  // The van falls silent for so long that the drive is mapped with a gap.
  system.database().Run("UPDATE drives SET heard_at = now() - interval '1 day'");
  ASSERT_TRUE(Eventually([&] { return DriveIn(system)["state"] == "done"; }));
  EXPECT_EQ(DriveIn(system)["missing_segments"], 1);

  send({1, 2, 1});
  ASSERT_TRUE(Eventually([&] { return DriveIn(system)["state"] == "done"; }));

  EXPECT_EQ(DriveIn(system)["frames"], truth.shots().size());
  ExpectSameMap(MapIn(system), undisturbed);
  EXPECT_EQ(std::filesystem::exists(system.data() / "blobs/results"), !s3);
}

TEST_F(EndToEnd, AFailedJobLosesNoUploadAndTheRoadIsServedWhereItIs) {
  setenv("ROADWEAVE_ATTEMPTS", "1", 1);  // NOLINT(concurrency-mt-unsafe): no other thread reads the environment yet.
  System system({"--dem", path / "dem.tif"});
  unsetenv("ROADWEAVE_ATTEMPTS");  // NOLINT(concurrency-mt-unsafe): as above.
  const std::filesystem::path obstacle = system.data() / "blobs/results";
  std::ofstream(obstacle) << "a file where the workers need a folder";

  const Finished upload = UploadTo(system);
  EXPECT_EQ(upload.status, 1);
  EXPECT_THAT(upload.error, HasSubstr("the drive is stored, but mapping it failed"));
  EXPECT_THAT(system.Run({"status"}).out, HasSubstr("Not a directory"));

  EXPECT_EQ(system.Stop(), 0);
  std::filesystem::remove(obstacle);
  system.Start();
  EXPECT_EQ(system.Run({"retry"}).out, "Failed jobs queued again: 4\n");
  const Finished again = UploadTo(system);
  EXPECT_EQ(again.status, 0);
  EXPECT_THAT(again.error, HasSubstr("Sent 0 of 4 segments"));
  EXPECT_EQ(DriveIn(system)["name"], "high street");

  // The spot under the camera, halfway along. The DEM is out by decimetres.
  const Eigen::Vector2d spot = truth.WorldFromCamera(0, truth.TimeAt(7)).translation().head<2>();
  const MapPoint point = WebMercator().forward({truth.LatLonOf(spot).lat, truth.LatLonOf(spot).lon});
  const int zoom = json::parse(system.Get("/v1/tiles/elevation.json").body)["maxzoom"];
  const double pixel = tile::TileId{.z = zoom}.Side() / tile::kSidePx;
  const auto column = static_cast<std::int64_t>((point.x + kWebMercatorHalfWorldM) / pixel);
  const auto row = static_cast<std::int64_t>((kWebMercatorHalfWorldM - point.y) / pixel);
  const cv::Mat1f heights = tile::DecodeHeights(
      system.Get(fmt::format("/v1/tiles/elevation/{}/{}/{}.tif", zoom, column / tile::kSidePx, row / tile::kSidePx))
          .body);
  EXPECT_NEAR(heights(row % tile::kSidePx, column % tile::kSidePx), truth.HeightAt(spot), 1.0);
}

}  // namespace
}  // namespace roadweave::test
