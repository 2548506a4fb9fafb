#include "tests/drive/readers.h"
#include "tests/support/recording_writers.h"

namespace roadweave::drive {
namespace {

constexpr std::string_view kGpx = R"(<?xml version="1.0"?><gpx xmlns:x="urn:x">
  <wpt lat="1" lon="1"><time>2024-02-29T10:00:00Z</time></wpt>
  <trk><trkseg/><trkseg>
    <trkpt lat="48.5" lon="8.25"><ele>101.5</ele><time>2024-03-01T00:59:58.5+01:00</time>
      <extensions><x:speed>12.5</x:speed></extensions></trkpt>
    <trkpt lat="48.6" lon="8.25"/>
    <trkpt lat="48.7" lon="8.25"><time>2024-02-29T23:59:59</time></trkpt>
  </trkseg></trk></gpx>)";

TEST_F(Readers, GpxGivesItsTimedTrackPoints) {
  const SensorLog log = Read(kGpx);
  ASSERT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.fixes[0].time(), kLateEvening + 0.5);
  EXPECT_EQ(log.fixes[0].height_m(), 101.5);
  EXPECT_EQ(log.fixes[0].speed_mps(), 12.5);
  EXPECT_EQ(log.fixes[1].time(), kLateEvening + 1);
  EXPECT_EQ(log.dropped.Describe(), "1 no time");
}

TEST_F(Readers, GpxCutOffByAPowerFailureKeepsItsWholePoints) {
  const SensorLog log = Read(kGpx.substr(0, kGpx.find("48.7")));
  EXPECT_EQ(log.fixes.size(), 1);
  EXPECT_EQ(log.dropped.by_reason.at("cut short"), 1);
}

TEST_F(Readers, GpxWithoutATrackIsRefused) {
  ExpectRefusal("<gpx><wpt lat='1' lon='1'/></gpx>", "no track points");
  ExpectRefusal("<gpx>\n<trk></gpx>", "log.txt:2: is not sound XML");
}

TEST_F(Readers, GpxThatIsCutOffAndPaddedWithZerosKeepsItsWholePoints) {
  for (const std::string_view end : {"48.7", "<trkpt lat=\"48.7", "02-29T23:59:59"}) {
    const SensorLog log = Read(std::string(kGpx.substr(0, kGpx.find(end))) + std::string(100'000, '\0'));
    EXPECT_EQ(log.fixes.size(), 1) << end;
    EXPECT_EQ(log.dropped.by_reason.at("cut short"), 1);
  }
}

constexpr std::string_view kKmlPlacemark = R"(<Placemark><TimeStamp><when>2024-02-29T23:59:58Z</when></TimeStamp>
    <Point><coordinates> 8.5,47.5,0 </coordinates></Point></Placemark>)";

TEST_F(Readers, KmlGivesItsTracksOrElseItsTimedPlacemarks) {
  const SensorLog points = Read(fmt::format("<kml>{}</kml>", kKmlPlacemark));
  ASSERT_EQ(points.fixes.size(), 1);
  EXPECT_EQ(std::tuple(points.fixes[0].time(), points.fixes[0].lat(), points.fixes[0].lon()),
            std::tuple(kLateEvening, 47.5, 8.5));
  EXPECT_FALSE(points.fixes[0].has_height_m());

  std::string track = test::KmlTrack(test::NorthwardFixes(3));
  const SensorLog both = Read(std::string(track).insert(track.find("<Placemark>"), kKmlPlacemark));
  ASSERT_EQ(both.fixes.size(), 3);
  for (const v1::Fix& fix : both.fixes) EXPECT_EQ(std::pair(fix.lon(), fix.height_m()), std::pair(-8.25, 100.0));
  EXPECT_EQ(Read(track.substr(0, track.rfind("<gx:coord>") + 14)).fixes.size(), 2);
  ExpectRefusal(track.insert(track.find("<when>"), "<when>2024-02-29T23:59:50Z</when>"), "4 times for 3 places");
  ExpectRefusal("<kml><Placemark><LineString><coordinates>8,47 8,48</coordinates></LineString></Placemark></kml>",
                "no track points with times");
}

TEST_F(Readers, TcxPointsWithoutAPositionAreCounted) {
  std::string text = test::TcxTrack(test::NorthwardFixes(2));
  const SensorLog log =
      Read(text.insert(text.find("</Track>"), "<Trackpoint><Time>2024-03-01T00:00:01Z</Time></Trackpoint>"));
  EXPECT_EQ(log.format, "tcx");
  EXPECT_EQ(log.fixes.size(), 2);
  EXPECT_EQ(log.dropped.Describe(), "1 no fix");
}

}  // namespace
}  // namespace roadweave::drive
