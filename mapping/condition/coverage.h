#pragma once

#include <span>

#include "mapping/placing/place.h"
#include "proto/findings.pb.h"
#include "proto/survey.pb.h"

namespace roadweave::condition {

// Whether a segment gave any road, and whether its survey could search that for defects.
v1::Findings CoverageOf(std::span<const reconstruction::PlacedStrip> strips, const v1::Survey& survey);

}  // namespace roadweave::condition
