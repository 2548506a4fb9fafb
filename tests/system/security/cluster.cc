#include "tests/system/security/cluster.h"

#include <iostream>

#include <curl/curl.h>
#include <grpcpp/client_context.h>
#include <grpcpp/support/byte_buffer.h>
#include <grpcpp/support/sync_stream.h>

#include "client/upload/ingestion_client.h"
#include "common/http/client.h"
#include "proto/segment.pb.h"

namespace roadweave::test {

std::string Cluster::Service::Metrics() const {
  return http::Get(monitor, "/metrics", std::chrono::minutes(1)).value_or(http::Response()).body;
}

void Cluster::TearDown() {
  for (const auto& service : services_) service->process->AskToStop();
  if (!HasFailure()) return;
  constexpr std::size_t kTail = 1500;
  for (const auto& service : services_) {
    const std::string text = ReadFile(service->log);
    std::cerr << "---\n" << text.substr(text.size() - std::min(text.size(), kTail));
  }
}

Cluster::Service& Cluster::Serve(const std::string& kind, const Words& flags, const std::string& host) {
  const std::string at = ports_.Reserve("service", host + ":0");
  return Launch(
      at, Words{"serve", kind, "--database", address, kind == "tiles" ? "--http" : "--grpc", at} + blob_flags + flags);
}

Cluster::Service& Cluster::Work(const std::string& pool, const std::string& queue_address, const Words& flags) {
  return Launch("", Words{"work", pool, "--server", queue_address, "--token-file", FileOf(node)} + flags);
}

Cluster::Service& Cluster::Launch(const std::string& at, const Words& words) {
  Service& service = *services_.emplace_back(std::make_unique<Service>());
  service.address = at;
  service.monitor = ports_.Reserve("monitor", "127.0.0.1:0");
  service.log = scratch / fmt::format("{}.log", services_.size());
  service.process = std::make_unique<subprocess::Child>(subprocess::Command{
      .words = Words{BuiltProgram("roadweave")} + words + Words{"--monitor", service.monitor, "--log-level", "debug"},
      .log = service.log});
  const bool settled = Eventually([&] {
    const auto answer = http::Get(service.monitor, "/readyz", std::chrono::seconds(10));
    return service.process->Wait() || (answer && answer->status == 200);
  });
  if (!settled || service.process->Wait()) throw std::runtime_error("it did not start: " + ReadFile(service.log));
  return service;
}

Finished Cluster::Ask(const std::string& server, const Words& words) const {
  return RunRoadweave(words + Words{"--server", server, "--token-file", FileOf(admin)});
}

void Cluster::Upload(const Service& ingestion, const std::string& drive_id) const {
  const upload::Result result =
      upload::IngestionClient({ingestion.address, bus.token}).SendSegment({drive_id}, 0, SegmentOf(drive_id));
  if (result.outcome != upload::Outcome::kAcknowledged) throw std::runtime_error(result.reason);
}

std::string SegmentOf(const std::string& drive_id) {
  constexpr double kStart = 1e9;
  v1::Segment segment;
  segment.set_version(1);
  v1::SegmentLog& log = *segment.mutable_log();
  log.set_drive_id(drive_id);
  log.set_start_time(kStart);
  log.set_end_time(kStart + 30);
  v1::Camera& camera = *log.mutable_rig()->add_cameras();
  camera.set_width(64);
  camera.set_height(48);
  camera.set_pitch_deg(90);
  camera.mutable_position()->set_z(1.5);
  camera.mutable_lens()->set_fx(50);
  camera.mutable_lens()->set_fy(50);
  for (int second = 0; second < 30; ++second) {
    v1::Fix& fix = *log.add_fixes();
    fix.set_time(kStart + second);
    fix.set_lat(49 + second * 1e-4);
    fix.set_lon(8);
  }
  for (const int second : {-1, 0, 1}) {
    v1::Frame& frame = *segment.add_frames();
    frame.set_time(kStart + second);
    frame.set_image(fmt::format("a face in {} at {}", drive_id, second));
  }
  return segment.SerializeAsString();
}

http::Response Fetch(const std::string& url, const HttpOptions& options) {
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> owner(curl_easy_init(), curl_easy_cleanup);
  CURL* curl = owner.get();
  http::Response response = {.status = 0};
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROXY, "");
  curl_easy_setopt(curl, CURLOPT_NOBODY, long{options.method == "HEAD"});
  if (options.method == "POST") curl_easy_setopt(curl, CURLOPT_POSTFIELDS, options.body.c_str());
  if (!options.ca_file.empty()) curl_easy_setopt(curl, CURLOPT_CAINFO, options.ca_file.c_str());
  if (!options.token.empty()) {
    curl_easy_setopt(curl, CURLOPT_HTTPAUTH, CURLAUTH_BEARER);
    curl_easy_setopt(curl, CURLOPT_XOAUTH2_BEARER, options.token.c_str());
  }
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &response.body);
  curl_easy_setopt(
      curl, CURLOPT_WRITEFUNCTION, +[](char* bytes, size_t, size_t count, void* body) {
        static_cast<std::string*>(body)->append(bytes, count);
        return count;
      });
  curl_easy_perform(curl);
  long status = 0;
  curl_easy_getinfo(curl, CURLINFO_RESPONSE_CODE, &status);
  response.status = static_cast<int>(status);
  return response;
}

RawAnswer CallRaw(const rpc::Endpoint& server, const std::string& method, const std::string& request) {
  using grpc::internal::RpcMethod;
  const std::shared_ptr<grpc::Channel> channel = rpc::OpenChannel(server);
  const auto call =
      server.token.empty() ? std::make_unique<grpc::ClientContext>() : rpc::NewCall(server, std::chrono::minutes(2));
  // On the wire, every kind of call is a stream both ways.
  const std::unique_ptr<grpc::ClientReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer>> stream(
      grpc::internal::ClientReaderWriterFactory<grpc::ByteBuffer, grpc::ByteBuffer>::Create(
          channel.get(), RpcMethod(method.c_str(), RpcMethod::BIDI_STREAMING), call.get()));
  const grpc::Slice bytes(request);
  stream->WriteLast(grpc::ByteBuffer(&bytes, 1), {});
  RawAnswer answer;
  for (grpc::ByteBuffer message; stream->Read(&message);) {
    grpc::Slice whole;
    if (answer.message.empty() && message.DumpToSingleSlice(&whole).ok())
      answer.message.assign(whole.begin(), whole.end());
  }
  answer.status = stream->Finish();
  return answer;
}

}  // namespace roadweave::test
