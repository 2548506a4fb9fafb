// The places that a new kind of defect must reach, and that the compiler cannot see.

#include "mapping/condition/model/defect.h"
#include "mapping/condition/model/features.h"
#include "tests/services/condition/condition_api.h"

namespace roadweave::condition {
namespace {

TEST_F(ConditionApi, EveryKindOfDefectIsInTheDocumentTheFiltersAndTheRepairList) {
  const nlohmann::json documented = Get("/openapi.json")["components"]["schemas"]["DefectProperties"]["properties"];
  const std::string csv = Ask("/v1/repairs.csv").body;
  const std::string columns = csv.substr(0, csv.find('\r')) + ',';
  const google::protobuf::OneofDescriptor& kinds = *v1::Defect::descriptor()->FindOneofByName("kind");
  ASSERT_EQ(documented["kind"]["enum"].size(), kinds.field_count());

  for (int i = 0; i < kinds.field_count(); ++i) {
    v1::Defect defect;
    v1::Defect::GetReflection()->MutableMessage(&defect, kinds.field(i));
    const std::string name(NameOf(KindOf(defect)));
    EXPECT_EQ(name, kinds.field(i)->name());
    EXPECT_THAT(documented["kind"]["enum"], testing::Contains(name));
    EXPECT_EQ(Ask("/v1/changes?from=2024-01-01&to=2024-01-02&kind=" + name).status, 200) << name;
    const Json size = SizeOf(defect);
    for (const auto& [property, value] : size.items()) {
      EXPECT_TRUE(documented.contains(property)) << property;
      EXPECT_THAT(columns, testing::HasSubstr(',' + property + ','));
    }
  }
}

}  // namespace
}  // namespace roadweave::condition
