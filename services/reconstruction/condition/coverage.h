#pragma once

#include <span>

#include "proto/findings.pb.h"
#include "proto/survey.pb.h"
#include "services/reconstruction/placing/place.h"

namespace roadweave::condition {

// Whether a segment gave any road, and whether its survey could search that for defects.
v1::Findings CoverageOf(std::span<const reconstruction::PlacedStrip> strips, const v1::Survey& survey);

}  // namespace roadweave::condition
