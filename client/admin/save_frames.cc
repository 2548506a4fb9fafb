#include "client/admin/save_frames.h"

#include <fstream>

#include "client/admin/call.h"
#include "common/base/input_error.h"
#include "proto/rpc/map.grpc.pb.h"

namespace roadweave::admin {
namespace {

namespace fs = std::filesystem;

void Save(const fs::path& file, std::string_view content) {
  if (fs::create_directories(file.parent_path())) fs::permissions(file.parent_path(), fs::perms::owner_all);
  if (!(std::ofstream(file, std::ios::binary) << content << std::flush)) {
    throw std::runtime_error(fmt::format("cannot write {}: check the free space", file.string()));
  }
}

}  // namespace

int SaveFrames(const rpc::Endpoint& server, const std::string& drive_id, std::optional<std::uint32_t> sequence,
               const fs::path& folder) {
  if (fs::exists(folder)) throw InputError("{} is already there: name a new folder", folder.string());
  v1::FramesQuery query;
  query.set_drive(drive_id);
  if (sequence) query.set_sequence(*sequence);
  v1::Map::Stub map(rpc::OpenChannel(server));
  const auto call = rpc::NewCall(server, std::chrono::days(1));
  const auto frames = map.ReadFrames(call.get(), query);

  std::string list = "time,camera,segment,file\n";
  int count = 0;
  for (v1::RawFrame frame; frames->Read(&frame); ++count) {
    const std::string name = fmt::format("{:06}.{}", count, frame.image().starts_with("\x89PNG") ? "png" : "jpg");
    Save(folder / name, frame.image());
    list += fmt::format("{:.6f},{},{},{}\n", frame.time(), frame.camera(), frame.sequence(), name);
  }
  RequireOk(frames->Finish(), server);
  Save(folder / "frames.csv", list);
  return count;
}

}  // namespace roadweave::admin
