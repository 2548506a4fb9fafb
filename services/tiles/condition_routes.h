#pragma once

#include "services/tiles/routes.h"

// The routes that tell the road's condition.
namespace roadweave::tiles {

http::Response GetSections(const Call& call);
// The wildcard is the section's id.
http::Response GetSection(const Call& call);
http::Response GetDefects(const Call& call);
// The wildcard is the defect's id.
http::Response GetDefect(const Call& call);
http::Response GetMarkings(const Call& call);

http::Response GetChanges(const Call& call);
// The wildcard is the format.
http::Response GetRepairs(const Call& call);

http::Response GetAhead(const Call& call);
http::Response PostProfile(const Call& call);

http::Response GetRoadsTileJson(const Call& call);
// The wildcard is Z/X/Y.
http::Response GetRoadsTile(const Call& call);

}  // namespace roadweave::tiles
