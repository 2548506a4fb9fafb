#include "edge-agent/config/config.h"

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "drive/rig_file.h"
#include "sim/rigs.h"
#include "tests/support/files.h"

namespace roadweave::agent {
namespace {

class Configuring : public testing::Test {
 protected:
  // The example that is installed, with one change.
  Config ReadWith(const std::string& from, const std::string& to) const {
    folder.Write("rig.yaml", drive::FormatRig(sim::DownwardRig()));
    std::string text = test::ReadFile("deploy/agent.yaml");
    return ReadConfig(folder.Write("agent.yaml", text.replace(text.find(from), from.size(), to)));
  }

  test::ScratchFolder folder;
};

TEST_F(Configuring, TheExampleIsValidAndItsCommentedSettingsWork) {
  EXPECT_EQ(ReadWith("", "").server.token_file, folder / "vehicle.token");
  EXPECT_EQ(ReadWith("# max_mbit_s: 0", "max_mbit_s: 8").server.max_bytes_per_s, 1e6);
  EXPECT_EQ(ReadWith("# quota_gb", "quota_gb").spool.quota_bytes, SpoolConfig().quota_bytes);
  EXPECT_EQ(ReadWith("# - {lat", "- {lat").privacy_zones.at(0).radius_m, 300);
  EXPECT_EQ(ReadWith("# - corners", "- corners").survey_areas.at(0).corners.size(), 3);
  EXPECT_EQ(ReadWith("# gpio", "gpio").gpio.value().line, 17);
  EXPECT_EQ(ReadWith("# trigger: Software", "trigger: software").cameras.at(0).trigger, CameraConfig::kSoftwareTrigger);
}

TEST_F(Configuring, AMistakeIsNamedByItsLineAndKey) {
  for (const auto& [from, to, message] : std::vector<std::array<std::string, 3>>{
           {"privacy_zones:", "privacy_zone:", "unknown key .privacy_zone.; did you mean"},
           {"# quota_gb: 200", "quota_gb: 200 GB", "spool.quota_gb must be a number"},
           {"# can: can0", "can: can0", "obd needs either"},
           {"# baud: 38400", "baud: 38000", "obd.baud must be a standard rate"},
           {"address: ", "address: http://", "server.address must be HOST:PORT"},
           {"name: down", "name: dawn", R"(cameras\[0\].name is not in the rig)"},
           {"# trigger: Software", "trigger: Line1", R"(cameras\[0\].trigger needs the 'gpio' section)"},
           {"# - {lat: 48.1372", "- {lat: 148.1372", R"(privacy_zones\[0\].lat is 148)"},
           {"rig: rig.yaml", "rig: rigg.yaml", "rig names .*rigg.yaml, which does not exist"}}) {
    EXPECT_THAT([&] { ReadWith(from, to); },
                testing::ThrowsMessage<InputError>(testing::ContainsRegex("agent.yaml:[0-9]+: .*" + message)));
  }
}

}  // namespace
}  // namespace roadweave::agent
