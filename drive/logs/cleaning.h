#pragma once

#include "drive/logs/sensor_log.h"

namespace roadweave::drive {

// Puts both lists in order of time, and drops and counts the readings that repeat or cannot be true. Checks
// the fixes against one another, and their speeds against their positions.
void Clean(SensorLog& log);

// GPS counts weeks in ten bits, so an old receiver's date falls back by 1024 of them. Moves the readings that this
// would bring near a time that is known to be right, and adds a note. False if there were none.
bool UndoWeekRollover(SensorLog& log, double known_time);

}  // namespace roadweave::drive
