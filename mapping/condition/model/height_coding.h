#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <google/protobuf/repeated_field.h>

// A series of heights as whole numbers, most of which protobuf stores in one byte. 0 is a height that is not known. Any
// other is one more than the zigzag code of the step, in twentieths of a millimetre, from the last known height or 0.
namespace roadweave::condition {

using CodedHeights = google::protobuf::RepeatedField<std::uint32_t>;

// NaN is unknown.
CodedHeights EncodeHeights(std::span<const float> heights_m);
std::vector<float> DecodeHeights(const CodedHeights& codes);

// Between the heights of a section's wheel paths.
inline constexpr double kProfileStepM = 0.1;

}  // namespace roadweave::condition
