#include "services/ingestion/check.h"

#include <chrono>

#include "services/ingestion/repair.h"
#include "store/held_jobs.h"
#include "store/inspection/inspection.h"

namespace roadweave::ingestion {
namespace {

// A page ends with whichever comes first, well within a call's time.
constexpr int kBlobsPerPage = 500;
constexpr auto kTimePerPage = std::chrono::seconds(5);

class Checker {
 public:
  Checker(store::Database& database, BlobStore& blobs, const backups::Copies* backup, bool repair)
      : database_(database), blobs_(blobs), backup_(backup), repair_(repair) {}

  // Brings the record of losses up to date for one blob.
  void Read(const store::BlobUse& use, v1::CheckResponse& response) const {
    response.set_blobs(response.blobs() + 1);
    try {
      const std::string bytes = store::ReadSound(database_, blobs_, use);
      if (backup_ != nullptr) backup_->RequireAgreement(use, bytes);
      response.set_bytes(response.bytes() + bytes.size());
      if (!blobs_.HasChecksums(use.key)) {
        response.set_without_checksums(response.without_checksums() + 1);
        if (repair_) blobs_.AddChecksums(use.key, bytes);
      }
      Forget(use);
    } catch (const BlobLost& lost) {
      store::NoteLoss(database_, use.key, lost.what());
    }
  }

  // The backup comes first, since remaking one blob may need another that only the backup has.
  void Conclude(v1::CheckResponse& response) const {
    std::vector<store::Loss> left;
    for (store::Loss& loss : store::ListLosses(database_)) {
      const std::optional<std::string> copy = backup_ != nullptr ? backup_->Find(loss.use) : std::nullopt;
      if (!copy) {
        left.push_back(std::move(loss));
        continue;
      }
      if (repair_) {
        blobs_.Put(loss.use.key, *copy);
        Forget(loss.use);
      }
      Add(loss, repair_ ? "Taken from the backup." : "The backup has a sound copy.", repair_, response);
    }
    for (const store::Loss& loss : left) {
      const Remedy remedy = database_.Transact([&](store::Transaction& sql) { return RemedyFor(sql, loss.use); });
      const bool remake = repair_ && remedy.is_at_hand;
      if (remake) database_.Transact([&](store::Transaction& sql) { Remake(sql, loss.use); });
      Add(loss, remake ? "It will be made again." : remedy.advice, remake, response);
    }
    database_.Transact([](store::Transaction& sql) {
      store::ForgetStaleLosses(sql);
      store::ReleaseHeldJobs(sql);
    });
  }

 private:
  void Forget(const store::BlobUse& use) const {
    database_.Transact([&](store::Transaction& sql) { store::ForgetLoss(sql, use.key); });
  }

  static void Add(const store::Loss& loss, const std::string& remedy, bool mended, v1::CheckResponse& response) {
    v1::CheckResponse::Loss& entry = *response.add_losses();
    entry.set_blob(loss.use.key);
    entry.set_drive_id(loss.use.drive_id);
    entry.set_description(store::Describe(loss));
    entry.set_remedy(remedy);
    entry.set_mended(mended);
  }

  store::Database& database_;
  BlobStore& blobs_;
  const backups::Copies* backup_;
  bool repair_;
};

}  // namespace

v1::CheckResponse CheckBlobs(store::Database& database, BlobStore& blobs, const v1::CheckRequest& request,
                             const backups::Copies* backup) {
  const std::vector<store::BlobUse> uses = database.Transact(
      [&](store::Transaction& sql) { return store::ListBlobUses(sql, request.after(), kBlobsPerPage); });
  const Checker checker(database, blobs, backup, request.repair());
  const auto deadline = std::chrono::steady_clock::now() + kTimePerPage;
  v1::CheckResponse response;
  for (const store::BlobUse& use : uses) {
    checker.Read(use, response);
    response.set_next(use.key);
    if (std::chrono::steady_clock::now() > deadline) break;
  }
  if (uses.empty()) checker.Conclude(response);
  return response;
}

}  // namespace roadweave::ingestion
