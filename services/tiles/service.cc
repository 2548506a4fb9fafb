#include "services/tiles/service.h"

#include <algorithm>
#include <array>
#include <memory>

#include "common/daemon/monitor.h"
#include "common/http/client.h"
#include "common/store/accounts.h"
#include "common/telemetry/log.h"
#include "common/telemetry/metrics.h"
#include "services/tiles/routes.h"
#include "services/tiles/viewer_files.h"

namespace roadweave::tiles {
namespace {

constexpr metrics::Timer kRequestTime = {"roadweave_http_seconds", "Time to answer a request, by route and status."};
constexpr auto kPeerTimeout = std::chrono::seconds(2);

enum class Access {
  // Readers, admins and vehicles; everyone with --public-read.
  kMap,
  // Readers and admins. It tells where vehicles have been, and when.
  kFleet,
};

struct Route {
  // A * stands for any text.
  std::string_view pattern;
  Access access;
  http::Response (*get)(const Call&);
};

// The first that matches is taken.
constexpr std::array kRoutes = {
    Route{"/v1/tiles/*.json", Access::kMap, GetTileJson},
    Route{"/v1/tiles/*", Access::kMap, GetTile},
    Route{"/v1/vehicles", Access::kFleet, GetVehicles},
    Route{"/v1/drives", Access::kFleet, GetDrives},
    Route{"/v1/drives/*/trajectory.csv", Access::kFleet, GetTrajectory},
    Route{"/v1/drives/*", Access::kFleet, GetDrive},
};

// The wildcard's text, if the path fits the pattern.
std::optional<std::string_view> Match(std::string_view pattern, std::string_view path) {
  const std::size_t star = pattern.find('*');
  if (star == std::string_view::npos) return pattern == path ? std::optional<std::string_view>("") : std::nullopt;
  if (path.size() < pattern.size() || !path.starts_with(pattern.substr(0, star)) ||
      !path.ends_with(pattern.substr(star + 1))) {
    return std::nullopt;
  }
  return path.substr(star, path.size() - pattern.size() + 1);
}

std::string_view TokenOf(const http::Request& request) {
  const std::string_view header = request.Header("authorization");
  if (header.starts_with("Bearer ") || header.starts_with("bearer ")) return header.substr(header.find(' ') + 1);
  return request.Query("token");
}

// Web maps on other sites may call the API: it takes no cookies, so they can read only what their own token allows.
http::Response AnswerPreflight() {
  return {.status = 204,
          .headers = {{"access-control-allow-headers", "authorization, if-none-match"},
                      {"access-control-max-age", "86400"}}};
}

class TileService {
 public:
  TileService(store::Database& database, const BlobStore& blobs, const Options& options)
      : options_(options), cache_(options.redis), sources_{database, blobs, cache_}, viewer_(options.viewer_folder) {
    for (const std::string& peer : options.ready_with) http::ParseAddress(peer);
  }

  http::Response Answer(const http::Request& request) const {
    const auto start = std::chrono::steady_clock::now();
    const auto* route =
        std::ranges::find_if(kRoutes, [&](const Route& r) { return Match(r.pattern, request.path).has_value(); });
    if (route == kRoutes.end()) route = nullptr;

    http::Response response = AnswerOrExplain(request, route);
    // A client may keep an answer, but must ask whether it still holds.
    response.headers.try_emplace("cache-control", "no-cache");
    if (route != nullptr) response.headers["access-control-allow-origin"] = "*";

    const double seconds = kRequestTime.Observe(
        {{"route", std::string(route ? route->pattern : "other")}, {"status", std::to_string(response.status)}}, start);
    // Never the query, which may hold a token.
    logging::Debug("request", {{"path", request.path}, {"status", response.status}, {"seconds", seconds}});
    return response;
  }

 private:
  http::Response AnswerOrExplain(const http::Request& request, const Route* route) const {
    try {
      return Dispatch(request, route);
    } catch (const http::Problem& problem) {
      return problem.ToResponse();
    } catch (const store::Unavailable&) {
      return http::Problem(503, "the server cannot reach its database; try again shortly").ToResponse();
    } catch (const std::exception& error) {
      logging::Error("request failed", {{"path", request.path}, {"error", error.what()}});
      return http::Problem(500, "the server failed; its log says why").ToResponse();
    }
  }

  http::Response Dispatch(const http::Request& request, const Route* route) const {
    if (request.method == "OPTIONS") return AnswerPreflight();
    if (request.method != "GET" && request.method != "HEAD") {
      http::Response refusal = http::Problem(405, "this address can only be read").ToResponse();
      refusal.headers["allow"] = "GET, HEAD, OPTIONS";
      return refusal;
    }
    if (route != nullptr) {
      Authorise(request, route->access);
      return route->get({request, *Match(route->pattern, request.path), sources_});
    }
    if (auto response = AnswerMonitor(request, [this] { CheckReady(); })) return *std::move(response);
    return viewer_.Get(request.path);
  }

  void Authorise(const http::Request& request, Access access) const {
    using store::Role;
    if (access == Access::kMap && options_.public_read) return;
    const std::string_view token = TokenOf(request);
    if (token.empty()) throw http::Problem(401, "send a token, as 'Authorization: Bearer TOKEN' or as ?token=TOKEN");
    const std::optional<store::Account> account = store::Authenticate(sources_.database, token);
    if (!account) throw http::Problem(401, "the token is unknown or was revoked");
    if (account->role == Role::kWorker || (account->role == Role::kVehicle && access != Access::kMap)) {
      throw http::Problem(403, fmt::format("a {}'s token may not read this; use a reader's", NameOf(account->role)));
    }
  }

  void CheckReady() const {
    sources_.database.Run("SELECT");
    for (const std::string& peer : options_.ready_with) {
      const std::optional<http::Response> answer = http::Get(peer, "/readyz", kPeerTimeout);
      if (!answer || answer->status != 200)
        throw std::runtime_error(fmt::format("the service at {} is not ready", peer));
    }
  }

  Options options_;
  Cache cache_;
  Sources sources_;
  ViewerFiles viewer_;
};

}  // namespace

std::string LinkTo(const http::Request& request, std::string_view target) {
  const std::string_view host = request.Header("host");
  if (host.empty() || !std::ranges::all_of(host, [](unsigned char c) {
        return std::isalnum(c) || std::string_view(".-_:[]").find(c) != std::string_view::npos;
      })) {
    throw http::Problem(400, "the request's Host header is not a host");
  }
  const bool behind_tls = request.Header("x-forwarded-proto") == "https";
  std::string link = fmt::format("{}://{}{}", behind_tls ? "https" : "http", host, target);
  if (const std::string_view token = request.Query("token"); !token.empty()) {
    link +=
        fmt::format("{}token={}", target.find('?') == std::string_view::npos ? '?' : '&', http::PercentEncode(token));
  }
  return link;
}

http::Handler MakeHandler(store::Database& database, const BlobStore& blobs, const Options& options) {
  return [service = std::make_shared<TileService>(database, blobs, options)](const http::Request& request) {
    return service->Answer(request);
  };
}

}  // namespace roadweave::tiles
