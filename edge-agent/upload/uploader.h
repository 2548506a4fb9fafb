#pragma once

#include <optional>
#include <stop_token>
#include <string>

#include "client/upload/ingestion_client.h"
#include "edge-agent/config/config.h"
#include "edge-agent/spool/spool.h"
#include "edge-agent/system/guarded.h"
#include "edge-agent/upload/pacing.h"

namespace roadweave::agent {

struct UploadSummary {
  int acknowledged = 0;
  int rejected = 0;
  std::uint64_t bytes_sent = 0;
};

// Sends the spool's sealed segments, oldest first, and deletes each once the server has acknowledged its checksum.
class Uploader {
 public:
  enum class Until { kStopped, kEmpty };

  // Throws InputError if another uploader has the spool.
  Uploader(const Spool& spool, ServerConfig config);

  // It tries again for ever, except that with kEmpty a refused token ends it. True if the spool was emptied.
  bool Run(Until until, const std::stop_token& stop);

  const UploadSummary& summary() const { return summary_; }
  // Why the backlog is not moving; empty if it is. Any thread may ask.
  std::string problem() const { return problem_.Copy(); }

 private:
  enum class Pass { kNothingToDo, kProgress, kAway, kFailed, kTokenRefused };

  Pass SendBacklog(const std::stop_token& stop);
  void RecoverIfNobodyRecords(const std::vector<SpoolFile>& files) const;
  void Connect(const std::stop_token& stop);
  upload::Result Send(const SpoolFile& file);
  bool IsAtDepot() const;
  void SetProblem(const std::string& problem);

  const Spool& spool_;
  ServerConfig config_;
  Descriptor claim_;
  BandwidthCap cap_;
  std::optional<upload::IngestionClient> client_;
  // How many files a pass steps over before it gives up.
  int patience_ = 0;
  UploadSummary summary_;
  Guarded<std::string> problem_;
};

}  // namespace roadweave::agent
