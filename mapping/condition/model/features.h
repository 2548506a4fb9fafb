#pragma once

#include <optional>

#include <nlohmann/json_fwd.hpp>

#include "mapping/condition/model/rating.h"
#include "proto/condition.pb.h"

// The measures as GeoJSON features, the same in the files of `process` and in the HTTP interface.
namespace roadweave::condition {

using Json = nlohmann::ordered_json;

Json FeatureOf(const v1::RoadSection& section, const RatingLimits& limits);
Json FeatureOf(const v1::Defect& defect);
Json FeatureOf(const v1::Marking& marking);

// The properties that say how large a defect is, or how bad a section, and how well it was seen.
Json SizeOf(const v1::Defect& defect);
Json SummaryOf(const v1::RoadSection& section, const RatingLimits& limits);

// Null if the value is missing or NaN.
Json Rounded(std::optional<double> value, int decimals);
Json CoordinatesOf(const v1::Line& line);

}  // namespace roadweave::condition
