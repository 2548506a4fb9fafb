#include "services/ingestion/segment_limits.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>

#include "common/base/input_error.h"
#include "proto/segment.pb.h"

namespace roadweave::ingestion {
namespace {

// An hour at rest, with ten fixes and a hundred vehicle samples a second, has under two million.
constexpr std::int64_t kMostValues = 4'000'000;
constexpr std::uint64_t kMostMegapixels = 128;

// Those of the messages within it too. Damage ends the count, and is left for the parser to find.
void CountValues(google::protobuf::io::CodedInputStream& input, const google::protobuf::Descriptor& type,
                 std::int64_t& values) {
  using Wire = google::protobuf::internal::WireFormatLite;
  while (const std::uint32_t tag = input.ReadTag()) {
    if (++values > kMostValues) throw InputError("it has more than {} values: cut shorter segments", kMostValues);
    // No version of the format has groups, whose content would be skipped uncounted.
    if (Wire::GetTagWireType(tag) == Wire::WIRETYPE_START_GROUP) throw InputError("it is not a Segment message");
    const google::protobuf::FieldDescriptor* field = type.FindFieldByNumber(Wire::GetTagFieldNumber(tag));
    if (field != nullptr && field->message_type() != nullptr &&
        Wire::GetTagWireType(tag) == Wire::WIRETYPE_LENGTH_DELIMITED) {
      const auto outer_limit = input.ReadLengthAndPushLimit();
      CountValues(input, *field->message_type(), values);
      input.PopLimit(outer_limit);
    } else if (!Wire::SkipField(&input, tag)) {
      return;
    }
  }
}

}  // namespace

void RequireFewValues(const std::string& file) {
  google::protobuf::io::CodedInputStream input(reinterpret_cast<const std::uint8_t*>(file.data()), file.size());
  std::int64_t values = 0;
  CountValues(input, *v1::Segment::descriptor(), values);
}

void RequireFewPixels(const v1::Rig& rig) {
  for (const v1::Camera& camera : rig.cameras()) {
    if (std::uint64_t{camera.width()} * camera.height() > kMostMegapixels * 1'000'000) {
      throw InputError("a camera is {}x{} pixels, and may have up to {} million", camera.width(), camera.height(),
                       kMostMegapixels);
    }
  }
}

}  // namespace roadweave::ingestion
