#pragma once

#include <optional>

#include "drive/import/take.h"

namespace roadweave::importing {

// A file's time is good to a second, which is many metres. But a clip that repeats the end of the one before, or goes
// on with the next picture, shows exactly when it starts. This gives that time, from the start of `before`. Empty if
// there is a gap between them, or if the vehicle stands, so that all pictures are alike.
std::optional<double> FindSeam(const Clip& before, const Clip& after);

// From one picture to the next, on average.
double PictureIntervalS(const Clip& clip);

}  // namespace roadweave::importing
