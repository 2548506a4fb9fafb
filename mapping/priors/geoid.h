#pragma once

namespace roadweave {

// How far sea level, as the EGM96 geoid has it, lies above the WGS 84 ellipsoid. Subtract it from an ellipsoidal height
// to get one above sea level. Throws if PROJ's copy of the geoid is not installed.
double GeoidHeightAt(double lat, double lon);

}  // namespace roadweave
