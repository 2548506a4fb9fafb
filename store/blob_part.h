#pragma once

#include <string>

#include "proto/rpc/job.pb.h"
#include "store/database.h"

namespace roadweave::store {

// The part of a row's blob that its columns NAME_offset and NAME_size point to.
inline v1::BlobPart PartIn(const Row& row, const std::string& blob_column, const std::string& name) {
  v1::BlobPart part;
  part.set_key(row.Text(blob_column));
  part.mutable_extent()->set_offset(row.Integer(name + "_offset"));
  part.mutable_extent()->set_size(row.Integer(name + "_size"));
  return part;
}

}  // namespace roadweave::store
