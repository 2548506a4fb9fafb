#pragma once

#include <vector>

#include "mapping/condition/sheet.h"

namespace roadweave::condition {

// Finds potholes by their heights alone, in order along the lane. The sheet's cells should be about a centimetre.
//
// Each is measured against the road before and after it, in line with the traffic, so the rut that it lies in does not
// add to its depth.
std::vector<v1::Survey::Hole> FindPotholes(const Sheet& sheet, const Lane& lane);

// Finds the covers first, so that a sunken one is not taken for a pothole.
void AddPotholesAndCovers(const Sheet& sheet, const Lane& lane, v1::Survey& survey);

}  // namespace roadweave::condition
