#include <algorithm>
#include <cmath>

#include <google/protobuf/text_format.h>
#include <linux/can.h>

#include "drive/logs/nmea.h"
#include "edge-agent/obd/elm327.h"
#include "edge-agent/obd/socket_can.h"
#include "edge-agent/spool/journal.h"
#include "services/ingestion/segment_check.h"
#include "tests/parsers/targets/promise.h"
#include "tests/parsers/targets/targets.h"

namespace roadweave::test {
namespace {

bool RunElm(std::string_view bytes) {
  const std::vector<agent::EcuAnswer> answers = agent::ParseElmReply(bytes, 0x0D);
  for (const agent::EcuAnswer& answer : answers) Promise(2 * answer.data.size() < bytes.size(), "no byte is made up");
  return !answers.empty();
}

bool RunCan(std::string_view bytes) {
  can_frame frame{};
  bytes.copy(reinterpret_cast<char*>(&frame), sizeof frame);
  const std::optional<agent::EcuAnswer> answer = agent::ParseCanFrame(frame, 0x0D);
  if (answer) Promise(answer->data.size() + 3 <= std::min<std::size_t>(frame.len, CAN_MAX_DLEN), "no byte is made up");
  return answer.has_value();
}

bool RunSentenceTime(std::string_view bytes) {
  const std::optional<double> second = drive::SecondOfDayIn(bytes);
  Promise(std::isfinite(second.value_or(0)), "a time is a number");
  return second.has_value();
}

bool RunJournal(std::string_view bytes) {
  const std::string_view sound = agent::SoundRecords(bytes);
  Promise(bytes.starts_with(sound) && agent::SoundRecords(sound) == sound, "recovery only cuts, and only once");
  return !sound.empty();
}

bool RunSegment(std::string_view bytes) {
  const store::SegmentFacts facts = ingestion::CheckSegment(std::string(bytes), "drive", 0);
  Promise(facts.start_time <= facts.end_time && (facts.frames == 0 || facts.cameras > 0), "its facts agree");
  return facts.frames > 0;
}

std::string SampleCanFrame() {
  can_frame frame{.can_id = 0x7E8, .data = {3, 0x41, 0x0D, 42}};
  frame.len = CAN_MAX_DLEN;
  return {reinterpret_cast<const char*>(&frame), sizeof frame};
}

std::string SampleJournal() {
  v1::Segment part;
  part.add_frames()->set_image("a picture");
  std::string journal;
  for (int i = 0; i < 3; ++i) agent::AppendRecord(part, journal);
  return journal;
}

std::string SampleSegment() {
  v1::Segment segment;
  google::protobuf::TextFormat::ParseFromString(R"(
      version: 1 frames { time: 5 image: "a picture" }
      log { drive_id: "drive" start_time: 1 end_time: 9 fixes { time: 4 lat: 48 lon: 8 } samples { time: 4 speed_mps: 9 }
            rig { cameras { width: 64 height: 48 lens { fx: 60 fy: 60 } position { z: 1.5 } } } })",
                                                &segment);
  return segment.SerializeAsString();
}

}  // namespace

Fuzzer VehicleFuzzer() {
  return {"vehicle",
          {{"elm327", "010D\rSEARCHING...\r7E8 03 41 0D 2A\r18DAF110 03 41 0D 2B\r48 6B 10 41 0D 2A 3B\r\r>", RunElm},
           {"can", SampleCanFrame(), RunCan},
           {"sentence", "$GPZDA,235958.50,29,02,2024,00,00*6D", RunSentenceTime},
           {"journal", SampleJournal(), RunJournal},
           {"segment", SampleSegment(), OrRefused<RunSegment>}}};
}

}  // namespace roadweave::test
