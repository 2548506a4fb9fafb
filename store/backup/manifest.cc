#include "store/backup/manifest.h"

#include <sstream>

#include "common/base/format_version.h"
#include "common/base/input_error.h"
#include "common/base/sha256.h"
#include "store/storage.h"

namespace roadweave::backups {
namespace {

constexpr std::string_view kTitle = "roadweave-backup";

// The last line, which vouches for all before it.
std::string SealOf(std::string_view text) { return fmt::format("sha256 {}\n", Sha256(text)); }

void RequireSound(bool sound) {
  if (!sound) throw InputError("the backup's manifest is damaged: use another copy of the backup");
}

template <typename Value>
Value ReadField(std::istream& in, std::string_view name) {
  std::string found;
  Value value{};
  RequireSound(in >> found >> value && found == name);
  return value;
}

}  // namespace

std::string FormatManifest(const Manifest& manifest) {
  std::string text = fmt::format("{} {}\norigin {}\nschema {}\ndump {}\n", kTitle, kFormatVersion, manifest.origin,
                                 manifest.schema, manifest.dump);
  for (const auto& [key, blob] : manifest.blobs) text += fmt::format("{} {} {}\n", key, blob.size, blob.sha256);
  return text + SealOf(text);
}

Manifest ParseManifest(std::string_view text) {
  const std::string_view body = text.substr(0, text.size() - std::min(text.size(), SealOf("").size()));
  std::istringstream in{std::string(body)};
  RequireReadableVersion(ReadField<std::uint32_t>(in, kTitle), "the backup");
  RequireSound(text.substr(body.size()) == SealOf(body));

  Manifest manifest = {.origin = ReadField<std::int64_t>(in, "origin"),
                       .schema = ReadField<std::int64_t>(in, "schema"),
                       .dump = ReadField<std::string>(in, "dump")};
  RequireSound(manifest.dump.ends_with(".dump") &&
               manifest.dump.find_first_of(std::string_view("/\0", 2)) == std::string::npos);
  for (std::string key; in >> key;) {
    Manifest::Blob& blob = manifest.blobs[key];
    RequireSound(store::IsBlobKey(key) && in >> blob.size >> blob.sha256);
  }
  return manifest;
}

}  // namespace roadweave::backups
