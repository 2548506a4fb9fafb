#pragma once

#include <vector>

#include "mapping/surface/forward/viewpoints.h"

namespace roadweave::reconstruction::forward {

// Turns the cameras of a laid run so that lines along the road meet at the seams between their views.
//
// The log knows nothing of the body's pitching and weaving, nor of the rig's errors, and half a degree moves the far
// edge of a view by a line's width. But the next view has that edge from nearer, where the same error moves it less.
// So each view is turned to agree with the next, and the errors shrink from view to view. Only the road's
// cross-section is compared, which needs no accurate length of step.
//
// `greys` has a picture for each viewpoint, with no pixels where the frame is faulty.
Run AimedAtSeams(const Run& run, const std::vector<Picture>& greys, const ForwardView& view);

}  // namespace roadweave::reconstruction::forward
