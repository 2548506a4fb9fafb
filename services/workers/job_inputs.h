#pragma once

#include <mutex>
#include <set>
#include <string>

#include "services/workers/queue_link.h"

namespace roadweave::worker {

// The blobs as one attempt sees them. It tells the queue of those that are lost, which checks that for itself, names
// their owner, and has the job done again after the repair.
class JobInputs : public BlobAccess {
 public:
  JobInputs(BlobAccess& blobs, QueueLink& queue, const v1::Lease& lease)
      : blobs_(blobs), queue_(queue), lease_(lease) {}

  void Put(const std::string& key, std::string_view bytes) override { blobs_.Put(key, bytes); }
  std::string Get(const std::string& key) const override;
  std::string GetPart(const std::string& key, std::uint64_t offset, std::uint64_t size) const override;
  void ReportLoss(const BlobLost& lost) const override;

  // Throws the error with which a job fails that cannot do without the blob.
  [[noreturn]] void FailFor(const BlobLost& lost) const;

  // A damaged blob without checksums shows only as bad input to a stage. This asks the queue about all that were read,
  // and returns whether any is lost. Reading that one again throws.
  bool FindHiddenLosses();

 private:
  void NoteRead(const std::string& key) const;
  // Empty unless the queue finds it lost.
  std::string AskAbout(const std::string& key) const;
  // Throws, for another attempt, unless the queue agrees.
  std::string Confirm(const BlobLost& lost) const;

  BlobAccess& blobs_;
  QueueLink& queue_;
  const v1::Lease& lease_;
  mutable std::mutex mutex_;
  mutable std::set<std::string> read_;
  std::set<std::string> hidden_losses_;
};

}  // namespace roadweave::worker
