#include <fstream>
#include <map>
#include <random>

#include "common/blob/blob_store.h"
#include "edge-agent/spool/journal.h"
#include "sim/rigs.h"
#include "tests/edge-agent/system/fixture.h"

namespace roadweave::agent {
namespace {

// A real file system of 16 MB, in a mount namespace that its holder makes as any user may.
class SmallDisk {
 public:
  explicit SmallDisk(const test::ScratchFolder& folder)
      : holder_({.words = {"unshare", "--map-root-user", "--mount", "sh", "-c",
                           "mount -t tmpfs -o size=16m tmpfs disk && touch disk/ready && exec sleep infinity"},
                 .working_folder = folder.Write("disk/unmounted", "").parent_path().parent_path(),
                 .log = folder / "disk.log"}),
        path_(fmt::format("/proc/{}/cwd/disk", holder_.pid())) {
    std::error_code not_yet;
    test::Eventually([&] { return holder_.Wait() || std::filesystem::exists(path_ / "ready", not_yet); });
  }

  bool exists() { return !holder_.Wait(); }
  const std::filesystem::path& path() const { return path_; }

  void Fill() const {
    const std::string block(4096, 'x');
    for (std::ofstream ballast(path_ / "ballast", std::ios::app); ballast;) ballast << block << std::flush;
  }
  void Free() const { std::filesystem::remove(path_ / "ballast"); }

 private:
  subprocess::Child holder_;
  std::filesystem::path path_;
};

// Pictures by drive and time.
using Pictures = std::multimap<std::pair<std::string, double>, std::string>;

Pictures PicturesIn(std::string_view file) {
  v1::Segment segment;
  EXPECT_TRUE(segment.ParseFromArray(file.data(), static_cast<int>(file.size())));
  Pictures pictures;
  for (const v1::Frame& frame : OwnedFrames(segment))
    pictures.insert({{segment.log().drive_id(), frame.time()}, frame.image()});
  return pictures;
}

// Adds the frames that are whole on the disk, sealed or not.
void Witness(const Spool& spool, Pictures& recorded) {
  for (const SpoolFile& file : spool.List()) {
    const std::string content = ReadWholeFile(spool.PathOf(file));
    if (file.kind != FileKind::kOpen) {
      EXPECT_EQ(SoundRecords(content).size(), content.size()) << spool.PathOf(file);
    }
    for (const auto& picture : PicturesIn(SoundRecords(content))) {
      if (!recorded.contains(picture.first)) recorded.insert(picture);
    }
  }
}

TEST_F(AgentProgram, KilledAtRandomItLosesNoFrameAndSendsNoneTwice) {
  const int kills = LongTestsWanted() ? 100 : 10;
  SmallDisk disk(folder);
  if (disk.exists()) spool_folder = disk.path() / "spool";
  const Spool spool(spool_folder);
  // A segment each second, and an upload slow enough to be caught in the middle.
  const EmulatedElm327 adapter(folder / "obd", EmulatedElm327::Driving([] { return 180; }));
  const EmulatedReceiver receiver(folder / "gps", [] { return 50; });
  const std::string config = Configure(sim::ForwardRig(160), "max_mbit_s: 0.25", "capture: {forward_spacing_m: 2.5}");
  const auto dropped = [&] { return spool.ReadStatus().value_or(v1::RecorderStatus()).frames_dropped(); };

  std::mt19937 random(testing::UnitTest::GetInstance()->random_seed());
  Pictures recorded;
  for (int round = 0; round < kills; ++round) {
    // Of each 25 runs, five have no server. The disk fills during one of them, and is still full for the next.
    if (round % 25 == 3) system->Stop();
    if (round % 25 == 8) system->Start();
    if (round == 6) disk.Free();
    const auto agent = Start({"run", "--config", config});
    if (round == 4 && disk.exists()) {
      ASSERT_TRUE(test::Eventually([&] {
        return spool.ReadStatus().value_or(v1::RecorderStatus()).activity() == "recording" &&
               std::ranges::count(spool.List(), FileKind::kOpen, &SpoolFile::kind) > 1;
      }));
      ASSERT_TRUE(test::Eventually([&] {
        disk.Fill();
        return dropped() > 0;
      }));
    }
    SleepFor(std::uniform_real_distribution(0.0, round % 4 == 1 ? 5.0 : 1.2)(random), {});
    kill(agent->pid(), SIGKILL);
    ASSERT_EQ(agent->Wait(std::chrono::minutes(1)), 128 + SIGKILL) << test::ReadFile(folder / "agent.log");
    Witness(spool, recorded);
  }
  ASSERT_EQ(Finish(Uploading()).status, 0);
  EXPECT_THAT(spool.List(), testing::IsEmpty());

  const std::unique_ptr<BlobStore> blobs = OpenBlobStore(system->data() / "blobs");
  Pictures received;
  for (const store::Row& segment : RowsOfVehicle("segments JOIN drives ON id = drive_id")) {
    received.merge(PicturesIn(blobs->Get(segment.Text("blob"))));
  }
  // Segments that were sealed and sent between two kills were not witnessed, but would leave a gap.
  for (const store::Row& drive : RowsOfVehicle("drives")) {
    EXPECT_EQ(drive.Integer("segments"), drive.Integer("stated_segments")) << drive.Text("id");
  }
  for (const auto& [key, picture] : received) EXPECT_EQ(received.count(key), 1);
  for (const auto& [key, picture] : recorded) {
    EXPECT_TRUE(received.contains(key) && received.find(key)->second == picture) << key.first << " " << key.second;
  }
  EXPECT_GT(recorded.size(), kills);
  std::cout << kills << " kills; " << recorded.size() << " frames seen on the disk, " << received.size()
            << " on the server, " << dropped() << " counted as dropped\n";
  if (!disk.exists())
    GTEST_SKIP() << "all but the full disk passed; it needs a mount namespace: " << test::ReadFile(folder / "disk.log");
}

}  // namespace
}  // namespace roadweave::agent
