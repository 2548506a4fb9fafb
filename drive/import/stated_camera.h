#pragma once

#include "drive/import/calibration/calibration_file.h"
#include "drive/import/footage/footage.h"
#include "drive/import/import_drive.h"
#include "proto/rig.pb.h"

namespace roadweave::importing {

// The camera as the user describes it.
struct StatedCamera {
  // The lens through which the footage was taken, and a rig with the one camera that the drive will have.
  Calibration source;
  v1::Rig rig;
  bool is_calibrated = false;
  // Of a rolling shutter that is to be undone on import.
  double readout_ms = 0;
};

// Throws InputError, naming the flag that is missing.
StatedCamera StateCamera(const ImportOptions& options, const footage::Facts& facts);

}  // namespace roadweave::importing
