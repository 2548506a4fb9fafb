#include "services/tiles/grpc/map_service.h"

#include <fmt/format.h>
#include <google/protobuf/util/json_util.h>

#include "common/base/input_error.h"
#include "common/telemetry/log.h"
#include "mapping/strip/block.h"
#include "proto/rpc/map.grpc.pb.h"
#include "proto/segment.pb.h"
#include "services/rpc/server.h"
#include "services/tiles/filters.h"
#include "services/tiles/parameters.h"
#include "services/tiles/service.h"
#include "store/inspection/inspection.h"
#include "store/surfaces.h"
#include "store/time_limit.h"

namespace roadweave::tiles {
namespace {

using google::protobuf::Struct;
using grpc::ServerContext;
using grpc::Status;

// For a client of release 0.1.
std::string PlainStrips(const BlobStore& blobs, const std::string& key) {
  v1::Strips strips;
  if (!strips.ParseFromString(blobs.Get(key))) throw BlobDamaged(key, "does not read as strips");
  MakePlain(strips);
  return strips.SerializeAsString();
}

constexpr auto kMapReaders = {store::Role::kReader, store::Role::kAdmin, store::Role::kVehicle};
constexpr auto kFleetReaders = {store::Role::kReader, store::Role::kAdmin};
// Some 5,000 km.
constexpr int kMostSurfaces = 100'000;

http::Request RequestFor(std::string path, const v1::Selection& selection = {}) {
  http::Request request = {.method = "GET", .path = std::move(path), .headers = {{"host", "grpc"}}};
  if (!selection.bbox().empty()) request.query["bbox"] = fmt::format("{}", fmt::join(selection.bbox(), ","));
  if (!selection.drive().empty()) request.query["drive"] = selection.drive();
  if (!selection.datetime().empty()) request.query["datetime"] = selection.datetime();
  return request;
}

template <typename Message>
Message FromJson(const std::string& text) {
  google::protobuf::util::JsonParseOptions options;
  options.ignore_unknown_fields = true;
  Message message;
  const auto status = google::protobuf::util::JsonStringToMessage(text, &message, options);
  if (!status.ok()) throw std::runtime_error("a route's answer is not the JSON expected: " + status.ToString());
  return message;
}

[[noreturn]] void ThrowAsRefusal(const http::Response& problem) {
  const std::string detail = FromJson<Struct>(problem.body).fields().at("detail").string_value();
  if (problem.status == 404) throw rpc::Refusal(rpc::Refusal::kNotFound, detail);
  if (problem.status == 503) throw rpc::Refusal(rpc::Refusal::kUnavailable, detail);
  if (problem.status == 504) throw store::TimedOut(detail);
  if (problem.status < 500) throw InputError("{}", detail);
  throw std::runtime_error(detail);
}

void SendOwnFrames(const std::string& file, grpc::ServerWriter<v1::RawFrame>& frames) {
  v1::Segment segment;
  if (!segment.ParseFromString(file)) throw std::runtime_error("a stored segment is damaged");
  const v1::SegmentLog& log = segment.log();
  for (const v1::Frame& frame : segment.frames()) {
    if (frame.time() < log.start_time() || frame.time() >= log.end_time() || frame.image().empty()) continue;
    v1::RawFrame raw;
    raw.set_sequence(log.sequence());
    raw.set_time(frame.time());
    raw.set_camera(frame.camera());
    raw.set_image(frame.image());
    if (!frames.Write(raw)) throw rpc::Refusal(rpc::Refusal::kUnavailable, "the caller has hung up");
  }
}

// The queries are put to the HTTP routes, so the two interfaces cannot come to differ.
class MapService : public v1::Map::Service {
 public:
  MapService(store::Database& database, const BlobStore& blobs, double largest_query_km2, double longest_query_s)
      // rpc::Handle has checked the token by the time that a route is asked.
      : database_(database),
        blobs_(blobs),
        largest_query_km2_(largest_query_km2),
        longest_query_s_(longest_query_s),
        routes_(MakeInterface(database, blobs,
                              {.public_read = true, .cache_mb = 32, .largest_query_km2 = largest_query_km2})) {}

  Status GetTile(ServerContext* call, const v1::TileQuery* query, v1::TileFile* file) override {
    return Answer(call, "GetTile", kMapReaders, [&] {
      http::Request request =
          RequestFor(fmt::format("/v1/tiles/{}/{}/{}/{}.{}", http::PercentEncode(query->layer()), query->z(),
                                 query->x(), query->y(), http::PercentEncode(query->format())));
      if (!query->date().empty()) request.query["date"] = query->date();
      http::Response response = Ask(request);
      file->set_content_type(response.headers["content-type"]);
      file->set_data(std::move(response.body));
    });
  }

  Status ListDefects(ServerContext* call, const v1::FeatureQuery* query, v1::FeaturePage* page) override {
    return Answer(call, "ListDefects", kMapReaders, [&] { *page = ListFeatures("/v1/defects", *query); });
  }

  Status ListSections(ServerContext* call, const v1::FeatureQuery* query, v1::FeaturePage* page) override {
    return Answer(call, "ListSections", kMapReaders, [&] { *page = ListFeatures("/v1/condition", *query); });
  }

  Status GetProfile(ServerContext* call, const v1::ProfileQuery* query, Struct* profile) override {
    return Answer(call, "GetProfile", kMapReaders, [&] {
      std::vector<std::string> points;
      for (const auto& point : query->line()) points.push_back(fmt::format("[{},{}]", point.lon(), point.lat()));
      http::Request request = RequestFor("/v1/profile");
      request.method = "POST";
      if (query->has_height_m()) request.query["height"] = fmt::to_string(query->height_m());
      request.body = fmt::format(R"({{"type":"LineString","coordinates":[{}]}})", fmt::join(points, ","));
      *profile = FromJson<Struct>(Ask(request).body);
    });
  }

  Status GetAhead(ServerContext* call, const v1::AheadQuery* query, Struct* ahead) override {
    return Answer(call, "GetAhead", kMapReaders, [&] {
      http::Request request = RequestFor("/v1/ahead");
      request.query = {{"lat", fmt::to_string(query->lat())},
                       {"lon", fmt::to_string(query->lon())},
                       {"heading", fmt::to_string(query->heading_deg())}};
      if (query->has_distance_m()) request.query["distance"] = fmt::to_string(query->distance_m());
      if (query->has_height_m()) request.query["height"] = fmt::to_string(query->height_m());
      *ahead = FromJson<Struct>(Ask(request).body);
    });
  }

  Status ListSurfaces(ServerContext* call, const v1::Selection* selection, v1::SurfaceList* list) override {
    return Answer(call, "ListSurfaces", kFleetReaders, [&] {
      if (!selection->drive().empty() && !store::FindDrive(database_, selection->drive())) {
        throw rpc::Refusal(rpc::Refusal::kNotFound,
                           "there is no drive with that id; `roadweave status` lists the latest");
      }
      const http::Request request = RequestFor("", *selection);
      RequireAreaWithin(request, largest_query_km2_);
      const std::vector<plan::SegmentId> segments = store::ListSurfaces(
          database_, {.drive_id = selection->drive(),
                      .bbox = BboxParameter(request).value_or(std::array<double, 4>{-180, -90, 180, 90}),
                      .period = PeriodParameter(request),
                      .limit = kMostSurfaces + 1});
      if (std::ssize(segments) > kMostSurfaces)
        throw InputError("that is more than {} segments: choose a smaller area or period", kMostSurfaces);
      for (const plan::SegmentId& segment : segments) {
        v1::SurfaceName& name = *list->add_surfaces();
        name.set_drive(segment.drive_id);
        name.set_sequence(segment.sequence);
      }
    });
  }

  Status GetSurface(ServerContext* call, const v1::SurfaceName* name, v1::StoredSurface* surface) override {
    return Answer(call, "GetSurface", kFleetReaders, [&] {
      const std::optional<v1::PlaceTask> stored = store::FindSurface(database_, {name->drive(), name->sequence()});
      if (!stored) throw rpc::Refusal(rpc::Refusal::kNotFound, "that segment has no surface");
      const std::string& key = stored->strips();
      surface->set_strips(name->accepts_packed() ? blobs_.Get(key) : PlainStrips(blobs_, key));
      const v1::BlobPart& poses = stored->poses();
      surface->set_poses(blobs_.GetPart(poses.key(), poses.extent().offset(), poses.extent().size()));
    });
  }

  Status ReadFrames(ServerContext* call, const v1::FramesQuery* query,
                    grpc::ServerWriter<v1::RawFrame>* frames) override {
    return rpc::Handle(database_, *call, "ReadFrames", {store::Role::kAdmin}, [&](const store::Account& admin) {
      const std::vector<std::string> keys = store::ListFrameBlobs(
          database_, query->drive(), query->has_sequence() ? std::optional(query->sequence()) : std::nullopt);
      if (keys.empty())
        throw rpc::Refusal(rpc::Refusal::kNotFound,
                           "there is no such drive or segment, or its frames are no longer kept");
      logging::Info("frames read", {{"by", admin.name}, {"drive", query->drive()}, {"segments", keys.size()}});
      store::NotingLoss(database_, blobs_, [&] {
        for (const std::string& key : keys) SendOwnFrames(blobs_.Get(key), *frames);
      });
    });
  }

 private:
  Status Answer(ServerContext* call, const char* method, std::initializer_list<store::Role> roles,
                const std::function<void()>& handler) {
    return rpc::Handle(database_, *call, method, roles, [&](const store::Account&) {
      const store::TimeLimit limit(longest_query_s_);
      try {
        store::NotingLoss(database_, blobs_, handler);
      } catch (const http::Problem& problem) {
        ThrowAsRefusal(problem.ToResponse());
      }
    });
  }

  http::Response Ask(const http::Request& request) const {
    http::Response response = routes_.handler(request);
    if (response.status >= 400) ThrowAsRefusal(response);
    return response;
  }

  v1::FeaturePage ListFeatures(const std::string& path, const v1::FeatureQuery& query) const {
    http::Request request = RequestFor(path, query.page().empty() ? query.selection() : v1::Selection());
    if (!query.page().empty()) {
      http::ParseTarget(fmt::format("{}?{}", path, query.page()), request);
    } else {
      if (query.limit() > 0) request.query["limit"] = std::to_string(query.limit());
      for (const auto& [name, value] : query.filters()) {
        if (!IsFilter(name)) throw InputError("`filters` has a name that is no filter's; /openapi.json lists them");
        request.query[name] = value;
      }
    }
    auto page = FromJson<v1::FeaturePage>(Ask(request).body);
    // Of the link, only its query.
    page.set_next(page.next().substr(page.next().find('?') + 1));
    return page;
  }

  store::Database& database_;
  const BlobStore& blobs_;
  double largest_query_km2_;
  double longest_query_s_;
  Interface routes_;
};

}  // namespace

std::shared_ptr<grpc::Service> MakeMapService(store::Database& database, const BlobStore& blobs,
                                              double largest_query_km2, double longest_query_s) {
  return std::make_shared<MapService>(database, blobs, largest_query_km2, longest_query_s);
}

}  // namespace roadweave::tiles
