#include "drive/logs/streams.h"

#include <gmock/gmock.h>

#include "drive/drive_folder.h"

namespace roadweave::drive {
namespace {

v1::SegmentLog LogOfSeconds(int first, int last) {
  v1::SegmentLog log;
  ForEachStream([&](auto stream) {
    for (int second = first; second <= last; ++second) stream.In(log).Add()->set_time(second);
  });
  return log;
}

TEST(Streams, EveryListOfASegmentsLogIsOne) {
  const v1::SegmentLog log = LogOfSeconds(1, 2);
  for (int i = 0; i < log.GetDescriptor()->field_count(); ++i) {
    const google::protobuf::FieldDescriptor& field = *log.GetDescriptor()->field(i);
    if (!field.is_repeated()) continue;
    EXPECT_EQ(log.GetReflection()->FieldSize(log, &field), 2) << "add " << field.name() << " to ForEachStream";
  }
}

TEST(Streams, OverlappingLogsJoinWithinASpanAndRepeatNothing) {
  DriveFolder folder;
  AppendReadings(LogOfSeconds(1, 5), folder, {2, 7});
  AppendReadings(LogOfSeconds(4, 9), folder, {2, 7});
  AppendReadings(LogOfSeconds(1, 9), folder, {1, 3});
  v1::SegmentLog joined;
  AppendReadings(folder, joined);
  EXPECT_EQ(joined.DebugString(), LogOfSeconds(2, 7).DebugString());
  EXPECT_THAT(WidenToReadings({3, 20}, joined), testing::FieldsAre(2, 20));
}

}  // namespace
}  // namespace roadweave::drive
