#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "store/database.h"

// What arrives from senders: a drive's first row, the chunks of a segment, and its acknowledgement.
namespace roadweave::store {

struct DriveOwner {
  std::int64_t account_id = 0;
  bool is_deleting = false;
};

// Notes that the drive's sender is still there. A drive that is new, or recovered, takes this name and account.
DriveOwner TouchDrive(Transaction& sql, const std::string& drive_id, const std::string& name, std::int64_t account_id);

// For a drive whose segments are found in the blob store. If it is new, it belongs to a revoked vehicle, "unknown".
void AddRecoveredDrive(Transaction& sql, const std::string& drive_id);

// Makes the queue end the drive, as it does once a sender has been silent for long.
void MarkSenderGone(Database& database, const std::string& drive_id);

// Takes the drive's lock. False if it is being deleted.
bool LockDriveForUpload(Transaction& sql, const std::string& drive_id);

// The queue ends the drive once that many segments are in.
void StateSegmentCount(Transaction& sql, const std::string& drive_id, std::uint32_t count);

// A file that is sent as one of a drive's segments.
struct Upload {
  std::string drive_id;
  std::uint32_t sequence = 0;
  std::string sha256;
  std::uint64_t size = 0;
};

// Where its chunks end.
std::uint64_t ReceivedBytes(Transaction& sql, const Upload& upload);
void AddChunk(Transaction& sql, const Upload& upload, std::uint64_t offset, std::uint64_t size,
              const std::string& blob);
// The blobs of the chunks that start before `end`, in order.
std::vector<std::string> ListChunks(Database& database, const Upload& upload, std::uint64_t end);
void DropChunks(Transaction& sql, const Upload& upload);
// Those of the upload that has a chunk in this blob. Its sender then starts over.
void DropChunksBeside(Transaction& sql, const std::string& blob);

struct Acknowledgement {
  std::string sha256;
  // Empty once its frames were dropped.
  std::string blob;
  // Its frames are lost, or were dropped and are needed to remake something that is.
  bool wanted_again = false;
};

std::optional<Acknowledgement> FindAcknowledgement(Transaction& sql, const std::string& drive_id,
                                                   std::uint32_t sequence);

// What the record keeps of a segment's content.
struct SegmentFacts {
  int cameras = 0;
  // Those that it owns.
  int frames = 0;
  // Of the first and last thing that it owns.
  std::optional<double> start_time;
  std::optional<double> end_time;
};

// With either of these the transaction waits for the disk, whatever the database's default is, since the sender
// deletes its copy on our word.
void Acknowledge(Transaction& sql, const Upload& upload, const std::string& blob, const SegmentFacts& facts);
void AcknowledgeAgain(Transaction& sql, const Upload& upload, const std::string& blob);

}  // namespace roadweave::store
