#pragma once

#include <optional>
#include <span>

#include "drive/logs/sensor_log.h"

// A track's positions are the witness of its speeds, whatever its format says that their unit is.
namespace roadweave::drive {

// How many times as fast as their speeds say the fixes move. They are in order of time. Empty if fewer than
// `least_steps` steps between them are long enough to tell.
std::optional<double> PositionsOverSpeeds(std::span<const v1::Fix> fixes, std::size_t least_steps);

// For speeds that name no unit. Where the positions do not show it, the speeds are left out rather than guessed.
void InferSpeedUnit(SensorLog& log);

// For speeds that claim a unit. Corrects them or leaves them out, with a note, if the positions contradict them.
void CheckSpeeds(SensorLog& log);

}  // namespace roadweave::drive
