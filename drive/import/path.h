#pragma once

#include "drive/path.h"

namespace roadweave::importing {

using drive::Chord;
using drive::kShortestTellingChordM;
using drive::Path;

}  // namespace roadweave::importing
