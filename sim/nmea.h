#pragma once

#include <string>

#include "proto/segment.pb.h"

namespace roadweave::sim {

// The GGA and RMC sentences that a receiver would send for a fix.
std::string NmeaSentences(const v1::Fix& fix);

}  // namespace roadweave::sim
