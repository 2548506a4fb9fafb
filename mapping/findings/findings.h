#pragma once

#include <span>
#include <string>
#include <vector>

#include "proto/findings.pb.h"
#include "proto/poses.pb.h"

// A drive's warnings are written here alone, so that `process` and the services give the same sentences. Both take the
// findings of each result, merge those of each kind in order of sequence, and call WarningsOf.
namespace roadweave {

v1::Findings FindingsOfReading(std::span<const std::string> warnings);
v1::Findings FindingsOf(const v1::Motion& motion);
v1::Findings FindingsOf(const v1::Poses& poses);
v1::Findings FindingsOf(const v1::Condition& condition);

v1::FrameCounts FramesOf(const v1::Findings& findings);
// Those that could not be decoded as the rig describes them.
std::uint32_t UnusableIn(const v1::FrameCounts& frames);

// Whether every segment has been through all the stages, and none gave any road.
bool IsUnmapped(const v1::Findings& findings);

// What the user should know, each with what to do about it. None is repeated.
std::vector<std::string> WarningsOf(const v1::Findings& findings);

}  // namespace roadweave
