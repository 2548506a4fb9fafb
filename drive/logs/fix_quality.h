#pragma once

#include <optional>
#include <string_view>

#include "proto/segment.pb.h"

namespace roadweave::drive {

// No receiver is better than a millimetre. Loggers write 0, -1 or a huge number for "unknown".
constexpr bool IsCredibleAccuracy(double accuracy_m) { return accuracy_m >= 0.001 && accuracy_m <= 10'000; }

// Leaves the fix as it is unless the accuracy is credible.
void StateAccuracy(std::optional<double> accuracy_m, v1::Fix& fix);

// Whether an app names cell towers or Wi-Fi as a position's source, and the reason for which that is dropped.
bool IsNetworkProvider(std::string_view provider);
inline constexpr const char* kFromNetwork = "from cell towers or Wi-Fi";

// From the number in NMEA's GGA sentence.
v1::Fix::Quality QualityOfGgaCode(std::string_view code);
// The reverse; empty if the quality is not stated.
std::string_view GgaCodeOf(v1::Fix::Quality quality);
// From the letters of RMC, GLL or GNS, which has one for each constellation.
v1::Fix::Quality QualityOfNmeaMode(std::string_view letters);

// Makes the log what a reader that knows nothing of quality makes of the same files.
void ForgetFixQuality(v1::SegmentLog& log);

}  // namespace roadweave::drive
