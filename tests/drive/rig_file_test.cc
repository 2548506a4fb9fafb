#include "drive/rig_file.h"

#include "drive/frame_list.h"
#include "tests/drive/readers.h"

namespace roadweave::drive {
namespace {

constexpr std::string_view kRig = R"(version: 1
gps_antenna: [0.6, 0, 1.5]
cameras:
- name: 'rear: #1'
  width: 640
  height: 480
  intrinsics: {fx: 600.125, fy: 601, cx: 320, cy: 240}
  distortion: [-0.2, 0.1, 1e-05, 0, 0.01]
  position: [-1.1, 0.9, 1.52]
  roll_deg: 0.5
  pitch_deg: 90
  yaw_deg: 180
)";

TEST_F(Readers, ARigIsWrittenAsItIsRead) {
  const v1::Rig rig = ReadRig(folder.Write("rig.yaml", Utf16(kRig)));
  ASSERT_EQ(rig.cameras_size(), 1);
  EXPECT_EQ(rig.cameras(0).name(), "rear: #1");
  EXPECT_EQ(rig.cameras(0).lens().fx(), 600.125);
  EXPECT_EQ(rig.cameras(0).lens().p1(), 1e-5);
  EXPECT_EQ(rig.cameras(0).position().y(), 0.9);
  EXPECT_EQ(rig.cameras(0).yaw_deg(), 180);
  EXPECT_EQ(ReadRig(folder.Write("again.yaml", FormatRig(rig))).DebugString(), rig.DebugString());
}

TEST_F(Readers, ARigHoldsAWideLensAndARollingShutter) {
  constexpr std::string_view kPlain = "[-0.2, 0.1, 1e-05, 0, 0.01]";
  for (const std::string lens : {"[0.1, 0, 0, 0.02]\n  distortion_model: fisheye", "[1, 2, 0, 0, 3, 4, 5, 6]"}) {
    const std::string text = std::string(kRig).replace(kRig.find(kPlain), kPlain.size(), lens + "\n  readout_ms: -8");
    const v1::Rig rig = ParseRig(text, "rig.yaml");
    EXPECT_EQ(rig.cameras(0).readout_ms(), -8);
    EXPECT_EQ(rig.cameras(0).wide_lens().is_fisheye(), lens.ends_with("fisheye"));
    EXPECT_EQ(rig.cameras(0).wide_lens().lens().fy(), 601);
    EXPECT_EQ(rig.cameras(0).lens().k1(), 0);
    EXPECT_EQ(ParseRig(FormatRig(rig), "again.yaml").DebugString(), rig.DebugString());
  }
}

TEST_F(Readers, ARigMayStateItsAccuracies) {
  const v1::Rig rig = ParseRig(std::string(kRig) + "  lens_accuracy_percent: 2\ngps_accuracy_m: 0.02\n", "rig.yaml");
  EXPECT_EQ(rig.gps_accuracy_m(), 0.02);
  EXPECT_EQ(rig.cameras(0).lens_accuracy_percent(), 2);
  EXPECT_EQ(ParseRig(FormatRig(rig), "again.yaml").DebugString(), rig.DebugString());
  EXPECT_THAT([] { ParseRig(std::string(kRig) + "gps_accuracy_m: 0\n", "rig.yaml"); },
              ThrowsMessage<InputError>(HasSubstr("gps_accuracy_m is 0, but must be from")));
}

TEST_F(Readers, ABrokenRigIsRefusedByLineAndKey) {
  const auto expect_refusal = [&](std::string_view right, std::string_view wrong, const std::string& message) {
    const std::string text = std::string(kRig).replace(kRig.find(right), right.size(), wrong);
    EXPECT_THAT([&] { ReadRig(folder.Write("rig.yaml", text)); }, ThrowsMessage<InputError>(HasSubstr(message)));
  };
  expect_refusal("pitch_deg", "pich_deg",
                 "rig.yaml:11: cameras[0] has the unknown key 'pich_deg'; did you mean 'pitch_deg'?");
  expect_refusal("roll_deg", "yaw_deg", "has 'yaw_deg' twice");
  expect_refusal("fx: 600.125, ", "", "cameras[0].intrinsics lacks 'fx'");
  expect_refusal("600.125", "4.5", "intrinsics.fx is 4.5, but must be from");
  expect_refusal("1.52", "152", "position[2] is 152");
  expect_refusal("1.52", "1,52", "must be [x, y, z]");
  expect_refusal("roll_deg: 0.5", "distortion_model: fisheye", "must be a fisheye's [k1, k2, k3, k4]");
  expect_refusal("640", ".nan", "width must be a number");
  expect_refusal("version: 1", "version: 2", "version must be 1");
  expect_refusal("1.5]", "1.5", "is not sound YAML");
  expect_refusal(kRig, "", "must be keys with values");
}

TEST_F(Readers, AFrameListTakesWindowsPathsAndMissingFiles) {
  const v1::Rig rig = ReadRig(folder.Write("rig.yaml", kRig));
  folder.Write("pictures/b.jpg", "12345");
  const FrameList list = ReadFrameList(
      folder.Write("frames.csv",
                   "time,camera,file\n1700000002,Rear: #1,pictures\\b.jpg\n1700000001,rear: #1,gone.jpg\n"),
      rig);
  ASSERT_EQ(list.frames.size(), 2);
  EXPECT_EQ(list.frames[1].bytes, 5);
  EXPECT_EQ(list.missing(), 1);
  EXPECT_THAT([&] { ReadFrameList(folder.Write("frames.csv", "time,camera,file\n1700000001,rear #1,a.jpg\n"), rig); },
              ThrowsMessage<InputError>(HasSubstr("frames.csv:2: the rig has no camera 'rear #1'; did you mean")));
}

}  // namespace
}  // namespace roadweave::drive
