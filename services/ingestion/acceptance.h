#pragma once

#include <optional>
#include <string>

#include "common/blob/blob_store.h"
#include "store/uploads.h"

namespace roadweave::ingestion {

// The acknowledgement of this very file, if it has one. Throws InputError if another file has its place.
std::optional<store::Acknowledgement> AcknowledgementOf(store::Transaction& sql, const store::Upload& upload);

// Takes a checked segment that lies in `blob` into the record, with the jobs that follow, so that nothing acknowledged
// can be forgotten. It replaces a lost copy; beside a sound one it is discarded, and the result is false. The caller
// holds the drive's lock.
bool AcceptSegment(store::Transaction& sql, const store::Upload& upload, const BlobStore& blobs,
                   const std::string& blob, const store::SegmentFacts& facts);

}  // namespace roadweave::ingestion
