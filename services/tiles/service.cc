#include "services/tiles/service.h"

#include <memory>

#include "common/base/input_error.h"
#include "common/daemon/monitor.h"
#include "common/http/client.h"
#include "common/http/representation.h"
#include "common/http/server.h"
#include "common/net/rate_limit.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "services/tiles/filters.h"
#include "services/tiles/gate.h"
#include "services/tiles/viewer_files.h"
#include "store/inspection/inspection.h"
#include "store/ping.h"
#include "store/time_limit.h"

namespace roadweave::tiles {
namespace {

using Clock = std::chrono::steady_clock;

constexpr metrics::Timer kRequestTime = {"roadweave_http_seconds", "Time to answer a request, by route and status."};
constexpr auto kPeerTimeout = std::chrono::seconds(2);
// What a kept answer takes besides its key and its body.
constexpr std::size_t kBytesPerEntry = 1024;

// Web maps on other sites may call the API: it takes no cookies, so they can read only what their own token allows.
http::Response AnswerPreflight() {
  return {.status = 204,
          .headers = {{"access-control-allow-headers", "authorization, content-type, if-none-match"},
                      {"access-control-max-age", "86400"}}};
}

http::Response RefuseMethod(std::string_view allowed) {
  http::Response refusal = http::Problem(405, fmt::format("this address takes only {}", allowed)).ToResponse();
  refusal.headers["allow"] = allowed == "GET" ? "GET, HEAD, OPTIONS" : fmt::format("{}, OPTIONS", allowed);
  return refusal;
}

void AddCommonHeaders(const Route* route, http::Response& response) {
  // A client may keep an answer, but must ask whether it still holds.
  response.headers.try_emplace("cache-control", "no-cache");
  if (route == nullptr) return;
  response.headers["access-control-allow-origin"] = "*";
  response.headers["access-control-expose-headers"] = "*";
}

std::string HotKeyOf(const http::Request& request) {
  return (http::AcceptsGzip(request) ? "gzip " : "plain ") + TargetOf(request);
}

void Account(const http::Request& request, const Route* route, int status, Clock::time_point start) {
  const double seconds = kRequestTime.Observe(
      {{"route", std::string(route ? route->pattern : "other")}, {"status", std::to_string(status)}}, start);
  // Never the query, which may hold a token.
  logging::Debug("request", {{"path", request.PathForLog()}, {"status", status}, {"seconds", seconds}});
}

class TileService {
 public:
  TileService(store::Database& database, const BlobStore& blobs, const Options& options)
      : options_(options),
        cache_(options.redis, options.cache_folder, static_cast<std::uint64_t>(options.cache_folder_mb) << 20),
        sources_{database, blobs, cache_},
        gate_(database, options.public_read, options.fresh_for),
        rate_(options.most_requests_per_s),
        hot_(options.fresh_for, static_cast<std::size_t>(options.cache_mb) << 20),
        viewer_(options.viewer_folder, options.basemap) {
    for (const std::string& peer : options.ready_with) http::ParseAddress(peer);
  }

  std::shared_ptr<const http::Response> AnswerAtOnce(const http::Request& request) {
    const auto start = Clock::now();
    const Route* route = FindRoute(request.path);
    if (IsOneTooMany(request)) {
      auto refusal = std::make_shared<http::Response>(http::Problem(429, rate_.Explanation()).ToResponse());
      AddCommonHeaders(route, *refusal);
      Account(request, route, refusal->status, start);
      return refusal;
    }
    if (route == nullptr || !route->is_hot || request.method != "GET" || !gate_.AdmitsAtOnce(request, route->access)) {
      return nullptr;
    }
    std::shared_ptr<const http::Response> response = hot_.Fresh(HotKeyOf(request));
    if (!response) return nullptr;
    if (auto unchanged = http::NotModified(request, *response)) response = std::make_shared<http::Response>(*unchanged);
    Account(request, route, response->status, start);
    return response;
  }

  http::Response Answer(const http::Request& request, bool may_take_long) {
    const auto start = Clock::now();
    const Route* route = FindRoute(request.path);
    http::Response response = AnswerOrExplain(request, route, may_take_long);
    AddCommonHeaders(route, response);
    if (auto unchanged = http::NotModified(request, response)) response = *std::move(unchanged);
    Account(request, route, response.status, start);
    return response;
  }

  void CheckReady() const {
    store::Ping(sources_.database);
    for (const std::string& peer : options_.ready_with) {
      const std::optional<http::Response> answer = http::Get(peer, "/readyz", kPeerTimeout);
      if (!answer || answer->status != 200)
        throw std::runtime_error(fmt::format("the service at {} is not ready", peer));
    }
  }

 private:
  bool IsOneTooMany(const http::Request& request) {
    if (options_.most_requests_per_s == 0 || request.path == "/healthz" || request.path == "/readyz") return false;
    return !rate_.Allows(gate_.CallerOf(request));
  }

  http::Response AnswerOrExplain(const http::Request& request, const Route* route, bool may_take_long) {
    try {
      const store::TimeLimit limit(options_.longest_query_s);
      return store::NotingLoss(sources_.database, sources_.blobs,
                               [&] { return Dispatch(request, route, may_take_long); });
    } catch (const http::TakesLong&) {
      throw;
    } catch (const http::Problem& problem) {
      return problem.ToResponse();
    } catch (const InputError& error) {
      return http::Problem(400, error.what()).ToResponse();
    } catch (const store::TimedOut& error) {
      return http::Problem(504, error.what()).ToResponse();
    } catch (const store::Unavailable&) {
      return http::Problem(503, "the server cannot reach its database; try again shortly").ToResponse();
    } catch (const BlobLost&) {
      return http::Problem(503, "these data are damaged; the operator can mend them with `roadweave check --repair`")
          .ToResponse();
    } catch (const BlobsUnavailable& error) {
      logging::Error("storage is unavailable", {{"error", error.what()}});
      return http::Problem(503, "the server cannot reach its storage; try again shortly").ToResponse();
    } catch (const std::exception& error) {
      logging::Error("request failed", {{"path", request.PathForLog()}, {"error", error.what()}});
      return http::Problem(500, "the server failed; its log says why").ToResponse();
    }
  }

  http::Response Dispatch(const http::Request& request, const Route* route, bool may_take_long) {
    if (request.method == "OPTIONS") return AnswerPreflight();
    const std::string_view allowed = route != nullptr ? route->method : "GET";
    if (request.method != allowed && (request.method != "HEAD" || allowed != "GET")) return RefuseMethod(allowed);
    if (route != nullptr) {
      gate_.Admit(request, route->access);
      RequireOwnFilters(request, request.path);
      RequireAreaWithin(request, options_.largest_query_km2);
      return route->is_hot ? FollowAndKeep(request, *route, may_take_long) : Follow(request, *route, may_take_long);
    }
    if (auto response = AnswerMonitor(request, [this] { CheckReady(); })) return *std::move(response);
    http::Response file = viewer_.Get(request.path);
    http::Represent(request, file);
    return file;
  }

  http::Response Follow(const http::Request& request, const Route& route, bool may_take_long) const {
    http::Response response = route.answer({request, *route.Match(request.path), sources_, may_take_long});
    http::Represent(request, response);
    return response;
  }

  // Asks the route as any cache would: with the tag of the copy that it holds, if it holds one.
  http::Response FollowAndKeep(const http::Request& request, const Route& route, bool may_take_long) {
    std::string key = HotKeyOf(request);
    std::shared_ptr<const http::Response> kept = hot_.EvenIfStale(key);
    if (kept && !kept->headers.contains("etag")) kept = nullptr;
    http::Request inquiry = request;
    if (kept) inquiry.headers["if-none-match"] = kept->headers.at("etag");

    const auto asked_at = Clock::now();
    http::Response response = Follow(inquiry, route, may_take_long);
    if (response.status != 304) {
      AddCommonHeaders(&route, response);
      kept = std::make_shared<http::Response>(std::move(response));
    } else if (!kept) {
      return response;
    }
    const std::size_t size = kBytesPerEntry + key.size() + kept->body.size();
    hot_.Keep(std::move(key), kept, size, asked_at);
    return *kept;
  }

  Options options_;
  Cache cache_;
  Sources sources_;
  Gate gate_;
  net::RateLimit rate_;
  Recent<http::Response> hot_;
  ViewerFiles viewer_;
};

}  // namespace

Interface MakeInterface(store::Database& database, const BlobStore& blobs, const Options& options) {
  const auto service = std::make_shared<TileService>(database, blobs, options);
  return {.handler = [service](const http::Request& request) { return service->Answer(request, true); },
          .shortcut = [service](const http::Request& request) { return service->AnswerAtOnce(request); },
          .check_ready = [service] { service->CheckReady(); },
          .quick_handler = [service](const http::Request& request) { return service->Answer(request, false); }};
}

}  // namespace roadweave::tiles
