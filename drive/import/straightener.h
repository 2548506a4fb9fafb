#pragma once

#include "drive/frames/straightener.h"
#include "drive/import/calibration/calibration_file.h"

namespace roadweave::importing {

using roadweave::Readout;
using roadweave::RigLensFor;
using roadweave::Straightener;

}  // namespace roadweave::importing
