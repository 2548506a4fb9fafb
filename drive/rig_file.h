#pragma once

#include <filesystem>
#include <string>

#include "proto/rig.pb.h"

namespace roadweave::drive {

// The accuracies that a rig may state.
inline constexpr double kBestGpsM = 0.005;
inline constexpr double kWorstGpsM = 100;
inline constexpr double kBestLensPercent = 0.01;
inline constexpr double kWorstLensPercent = 20;

inline constexpr int kLeastImageSide = 32;
inline constexpr int kMostImageSide = 16384;
inline constexpr double kMostReadoutMs = 100;

// Reads rig.yaml. Throws InputError, naming the line and the key, for anything missing, unknown or impossible.
v1::Rig ReadRig(const std::filesystem::path& file);
// The same from the file's decoded text.
v1::Rig ParseRig(const std::string& text, const std::filesystem::path& file);

// The text of a rig.yaml that ReadRig reads back exactly.
std::string FormatRig(const v1::Rig& rig);

}  // namespace roadweave::drive
