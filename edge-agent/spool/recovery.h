#pragma once

#include "edge-agent/spool/spool.h"

namespace roadweave::agent {

// Seals every open segment at its last whole record and ends its drive. It needs no free space, and may itself be
// interrupted. The caller must have the recorder's role. Returns how many segments it saved.
int RecoverOpenSegments(const Spool& spool);

}  // namespace roadweave::agent
