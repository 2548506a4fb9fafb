#include <array>
#include <map>

#include <gmock/gmock.h>
#include <osmium/io/pbf_output.hpp>
#include <osmium/io/xml_input.hpp>

#include "common/base/input_error.h"
#include "mapping/priors/osm/road_map.h"
#include "tests/support/files.h"

namespace roadweave::osm {
namespace {

using ::testing::ElementsAre;
using ::testing::Field;
using ::testing::FieldsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::ThrowsMessage;

Way Tagged(const std::map<std::string, std::string>& tags) {
  return WayFromTags([&](const char* key) { return tags.contains(key) ? std::string_view(tags.at(key)) : ""; });
}

std::tuple<int, int, int> Lanes(const std::map<std::string, std::string>& tags) {
  const Way way = Tagged(tags);
  return {way.forward_lanes, way.backward_lanes, way.lanes};
}

TEST(Tags, GiveTheLanesOfEachDirection) {
  EXPECT_THAT(Lanes({{"highway", "residential"}}), FieldsAre(1, 1, 1));
  EXPECT_THAT(Lanes({{"highway", "primary"}, {"lanes", "4"}}), FieldsAre(2, 2, 4));
  EXPECT_THAT(Lanes({{"highway", "primary"}, {"lanes", "3"}, {"lanes:forward", "2"}}), FieldsAre(2, 1, 3));
  EXPECT_THAT(Lanes({{"highway", "primary"}, {"lanes", "3"}, {"lanes:both_ways", "1"}}), FieldsAre(1, 1, 3));
  EXPECT_THAT(Lanes({{"highway", "primary"}, {"oneway", "-1"}, {"lanes", "2;3"}}), FieldsAre(0, 2, 2));
  EXPECT_THAT(Lanes({{"highway", "motorway"}}), FieldsAre(2, 0, 2));
  EXPECT_THAT(Lanes({{"highway", "motorway_link"}, {"oneway", "no"}}), FieldsAre(1, 1, 2));
  EXPECT_THAT(Lanes({{"highway", "tertiary"}, {"junction", "roundabout"}}), FieldsAre(1, 0, 1));
  for (const char* slip : {"0", "-2", "many", "99999999999"}) {
    EXPECT_THAT(Lanes({{"highway", "primary"}, {"lanes", slip}}), FieldsAre(1, 1, 2)) << slip;
  }
}

TEST(Tags, GiveStructuresWidthsAndWhereTheLineLies) {
  EXPECT_TRUE(Tagged({{"highway", "primary"}, {"bridge", "viaduct"}}).bridge);
  EXPECT_FALSE(Tagged({{"highway", "primary"}, {"tunnel", "no"}}).tunnel);
  EXPECT_EQ(Tagged({{"highway", "primary"}, {"width", "7.5 m"}}).lane_width_m, 3.75);
  EXPECT_EQ(Tagged({{"highway", "primary"}, {"width", "24'"}}).lane_width_m, 3.3);
  EXPECT_EQ(Tagged({{"highway", "motorway"}, {"placement", "middle_of:2"}}).lanes_left_of_line, 1.5);
  EXPECT_EQ(Tagged({{"highway", "motorway"}, {"placement", "transition"}}).lanes_left_of_line, std::nullopt);
}

TEST(Tags, LoseBytesThatAreNoText) { EXPECT_EQ(Tagged({{"name", "Hof\xff 1"}}).name, "Hof 1"); }

// Ways come before their nodes, as in an Overpass export. Node 9 is missing, as at the edge of an extract.
constexpr std::string_view kTown = R"(<?xml version="1.0"?><osm version="0.6">
  <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/><tag k="name" v="Straße &amp; Co"/></way>
  <way id="2"><nd ref="1"/><nd ref="2"/><tag k="highway" v="footway"/></way>
  <way id="3"><nd ref="1"/><nd ref="2"/><tag k="highway" v="service"/><tag k="service" v="parking_aisle"/></way>
  <way id="-4"><nd ref="3"/><nd ref="4"/><nd ref="9"/><nd ref="4"/><nd ref="4"/><nd ref="3"/>
    <tag k="highway" v="service"/></way>
  <node id="1" lat="49.0" lon="8.0"/><node id="2" lat="49.0" lon="8.2"/>
  <node id="3" lat="49.5" lon="8.0"/><node id="4" lat="49.501" lon="8.0"/></osm>)";

class RoadMapTest : public ::testing::Test {
 protected:
  static std::vector<Way> Near(const std::filesystem::path& file, LatLon place, std::optional<Side> side = {}) {
    return RoadMap(std::array{file}, side).Near(std::array{place}, 50);
  }

  std::filesystem::path AsPbf(const std::filesystem::path& xml) const {
    osmium::io::Reader reader(xml.string());
    osmium::io::Writer writer(osmium::io::File((folder_ / "export").string(), "pbf"));
    while (osmium::memory::Buffer buffer = reader.read()) writer(std::move(buffer));
    writer.close();
    return folder_ / "export";
  }

  test::ScratchFolder folder_;
  std::filesystem::path town_ = folder_.Write("town.osm", kTown);
};

TEST_F(RoadMapTest, GivesOnlyTheRoadsOfAWindowWhateverTheFormat) {
  for (const std::filesystem::path& file : {town_, AsPbf(town_)}) {
    EXPECT_THAT(Near(file, {49, 8.1}), ElementsAre(Field(&Way::name, "Straße & Co")));
    EXPECT_THAT(Near(file, {49.2, 8.1}), IsEmpty());
  }
}

TEST_F(RoadMapTest, NeedsItsFilesOnlyOnceAndGivesAWayThatTwoShareOnce) {
  const RoadMap map(std::array{town_, AsPbf(town_)});
  std::filesystem::remove(town_);
  std::filesystem::remove(folder_ / "export");
  EXPECT_EQ(map.Near(std::array{LatLon{49, 8}}, 50).size(), 1);
  EXPECT_EQ(map.extent().Describe(), "latitude 49.0000 to 49.5010, longitude 8.0000 to 8.2000");
}

TEST_F(RoadMapTest, CutsAWayWhereANodeIsMissing) {
  const std::vector<Way> pieces = Near(town_, {49.5, 8});
  ASSERT_THAT(pieces, ElementsAre(Field(&Way::id, -4), Field(&Way::id, -4)));
  EXPECT_EQ(pieces[1].nodes.size(), 2);
}

TEST_F(RoadMapTest, TellsTheDrivingSideFromRoundaboutsUnlessTold) {
  const auto clockwise = folder_.Write("roundabout.osm", R"(<osm version="0.6">
    <node id="1" lat="51.5001" lon="-0.5"/><node id="2" lat="51.5" lon="-0.4999"/>
    <node id="3" lat="51.4999" lon="-0.5"/><node id="4" lat="51.5" lon="-0.5001"/>
    <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="1"/>
      <tag k="highway" v="primary"/><tag k="junction" v="roundabout"/></way></osm>)");
  EXPECT_EQ(Near(clockwise, {51.5, -0.5}).at(0).side, Side::kLeft);
  EXPECT_EQ(Near(clockwise, {51.5, -0.5}, Side::kRight).at(0).side, Side::kRight);
  EXPECT_EQ(Near(town_, {49, 8}).at(0).side, std::nullopt);
}

TEST_F(RoadMapTest, RefusesWhatItCannotReadAndNamesTheFile) {
  EXPECT_THAT([&] { Near(folder_ / "absent.osm", {}); },
              ThrowsMessage<InputError>(HasSubstr("absent.osm: cannot be opened")));
  const std::string pbf = test::ReadFile(AsPbf(town_));
  for (const std::string_view content : {std::string_view(), std::string_view("<html/>"), kTown.substr(0, 300),
                                         std::string_view(pbf).substr(0, pbf.size() - 20)}) {
    EXPECT_THAT([&] { Near(folder_.Write("bad.osm", content), {}); },
                ThrowsMessage<InputError>(HasSubstr("bad.osm: not OpenStreetMap data")));
  }
}

}  // namespace
}  // namespace roadweave::osm
