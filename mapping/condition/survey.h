#pragma once

#include <span>

#include "mapping/placing/place.h"
#include "proto/poses.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::condition {

// The first step toward the road's condition, and the only one that reads pixels: joins one segment's strips along its
// lane, and finds the potholes, cracks and markings on them. Assess takes it from there.
v1::Survey SurveySegment(std::span<const reconstruction::PlacedStrip> strips, const v1::Poses& poses);

}  // namespace roadweave::condition
