#include "common/base/format_version.h"

#include "common/base/input_error.h"

namespace roadweave {

void RequireReadableVersion(std::uint32_t version, std::string_view what) {
  if (version == 0) throw InputError("{} has no format version: it is damaged, or not from Roadweave", what);
  if (version > kFormatVersion) {
    throw InputError("{} has format version {}, and this release reads up to {}: upgrade Roadweave", what, version,
                     kFormatVersion);
  }
}

}  // namespace roadweave
