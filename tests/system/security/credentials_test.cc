#include <mutex>

#include "common/http/server.h"
#include "tests/system/security/cluster.h"

namespace roadweave::test {
namespace {

// One server of the test's stands in for both the bucket and the metadata address.
TEST(Credentials, APriorThatNamesABucketMakesGdalLookForNone) {
  std::mutex mutex;
  std::vector<http::Request> requests;
  const http::Server cloud("127.0.0.1:0", 1, [&](const http::Request& request) {
    const std::scoped_lock lock(mutex);
    requests.push_back(request);
    return http::Response{.status = 404};
  });
  const std::string address = fmt::format("127.0.0.1:{}", cloud.port());

  const ScratchFolder folder;
  folder.Write(".aws/credentials", "[default]\naws_access_key_id = found\naws_secret_access_key = found\n");
  folder.Write("drive/rig.yaml", "version: 1\ngps_antenna: [0, 0, 1]\ncameras: []\n");
  std::string track = "time,lat,lon\n";
  for (int second = 10; second < 40; ++second) track += fmt::format("17000000{0},49.00{0},8\n", second);
  folder.Write("drive/gps.csv", track);
  folder.Write("dem.vrt", R"(
      <VRTDataset rasterXSize="100" rasterYSize="100">
        <SRS>EPSG:4326</SRS>
        <GeoTransform>7.95, 0.001, 0, 49.05, 0, -0.001</GeoTransform>
        <VRTRasterBand dataType="Float32">
          <SimpleSource><SourceFilename>/vsis3/heights/dem.tif</SourceFilename></SimpleSource>
        </VRTRasterBand>
      </VRTDataset>)");

  subprocess::Child(
      {.words = {"env", "-i", "HOME=" + folder.path().string(), "AWS_S3_ENDPOINT=" + address, "AWS_HTTPS=NO",
                 "AWS_VIRTUAL_HOSTING=FALSE", "CPL_AWS_EC2_API_ROOT_URL=http://" + address, BuiltProgram("roadweave"),
                 "process", "drive", "--dem", "dem.vrt", "-o", "out"},
       .working_folder = folder.path(),
       .log = folder / "log"})
      .Wait(std::chrono::minutes(5));

  const std::scoped_lock lock(mutex);
  EXPECT_FALSE(requests.empty()) << ReadFile(folder / "log");
  for (const http::Request& request : requests) {
    EXPECT_THAT(request.path, testing::StartsWith("/heights"));
    EXPECT_EQ(request.Header("authorization"), "");
  }
}

}  // namespace
}  // namespace roadweave::test
