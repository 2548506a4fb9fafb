#include <set>

#include <nlohmann/json.hpp>

#include "services/tiles/recent.h"
#include "services/tiles/routes.h"
#include "tests/services/tiles/api.h"

namespace roadweave::tiles {
namespace {

using nlohmann::json;
using store::Role;

TEST_F(Api, EachRouteTakesOnlyItsRoles) {
  const std::string vehicle = AddLogin(Role::kVehicle, "bus").token;
  const std::string worker = AddLogin(Role::kWorker, "node").token;
  const std::string revoked = AddLogin(Role::kReader, "gone").token;
  store::RevokeAccount(database, Role::kReader, "gone");
  const auto statuses = [&](const std::string& target) {
    return std::vector{Get(target, "").status, Get(target, revoked).status, Get(target, worker).status,
                       Get(target, vehicle).status, Get(target).status};
  };
  using Statuses = std::vector<int>;

  EXPECT_EQ(statuses("/v1/tiles/ortho.json"), (Statuses{401, 401, 403, 200, 200}));
  EXPECT_EQ(statuses("/v1/tiles/ortho/0/0/0.png"), (Statuses{401, 401, 403, 204, 204}));
  EXPECT_EQ(statuses("/v1/drives"), (Statuses{401, 401, 403, 403, 200}));
  EXPECT_EQ(statuses("/v1/drives/x"), (Statuses{401, 401, 403, 403, 404}));
  EXPECT_EQ(statuses("/v1/drives/x/trajectory.csv"), (Statuses{401, 401, 403, 403, 404}));

  options.public_read = true;
  EXPECT_EQ(Get("/v1/tiles/ortho.json", "").status, 200);
  EXPECT_EQ(Get("/v1/drives", "").status, 401);
}

TEST_F(Api, DocumentsAreCompressedAndTaggedAndOpenToOtherSites) {
  const http::Response plain = Get("/openapi.json", "", {{"accept-encoding", "br, gzip;q=0"}});
  const http::Response packed = Get("/openapi.json", "", {{"accept-encoding", "br, gzip"}});

  EXPECT_FALSE(plain.headers.contains("content-encoding"));
  EXPECT_EQ(packed.headers.at("content-encoding"), "gzip");
  EXPECT_LT(packed.body.size(), plain.body.size() / 3);
  EXPECT_EQ(packed.headers.at("access-control-allow-origin"), "*");
  EXPECT_EQ(Get("/openapi.json", "", {{"if-none-match", packed.headers.at("etag")}}).status, 304);
  EXPECT_EQ(Get("/v1/drives", reader.token, {{"if-none-match", packed.headers.at("etag")}}).status, 200);
}

// The browser tests hold the answers to the document's schemas.
TEST_F(Api, TheOpenApiDocumentHasEveryRouteAndNoOther) {
  const json document = json::parse(Get("/openapi.json", "").body);
  std::set<std::string_view> described;
  for (const auto& [path, methods] : document["paths"].items()) {
    if (const Route* route = FindRoute(path)) {
      described.insert(route->pattern);
      const json& operation = methods.at(route->method == "GET" ? "get" : "post");
      EXPECT_EQ(operation.contains("security"), route->access == Access::kAnyone) << path;
    } else {
      EXPECT_EQ(Get(path, "").status, 200) << path;
    }
  }
  for (const Route& route : Routes()) EXPECT_TRUE(described.contains(route.pattern)) << route.pattern;
}

// The request that the document's examples make, and the names of the operation's filters.
struct Example {
  http::Request request;
  std::set<std::string> filters;
};

Example ExampleOf(const json& document, std::string path, http::Request request) {
  // The other parameters page, or say what to work out.
  const std::set<std::string> no_filters = {"after", "before", "limit",   "iri_limits", "rut_limits", "cracking_limits",
                                            "lat",   "lon",    "heading", "distance",   "height",     "step"};
  const json& methods = document["paths"][path];
  Example example = {.request = std::move(request)};
  if (methods.contains("post")) {
    example.request.method = "POST";
    example.request.body = methods["post"]["requestBody"]["content"].front()["example"].dump();
  }
  for (json parameter : methods.front().value("parameters", json::array())) {
    if (parameter.contains("$ref"))
      parameter = document[json::json_pointer(parameter["$ref"].get<std::string>().substr(1))];
    const std::string name = parameter["name"];
    const json value = parameter.value("example", json(1));
    const std::string text = value.is_string() ? value.get<std::string>() : value.dump();
    if (parameter["in"] == "path") {
      path.replace(path.find('{' + name + '}'), name.size() + 2, text);
      continue;
    }
    if (parameter.value("required", false)) example.request.query[name] = text;
    if (parameter.contains("x-filter")) example.filters.insert(name);
    EXPECT_NE(parameter.contains("x-filter"), no_filters.contains(name)) << name;
  }
  example.request.path = path;
  return example;
}

TEST_F(Api, EveryRouteReadsTheFiltersThatTheDocumentGivesItAndRefusesTheOthers) {
  const json document = json::parse(Get("/openapi.json").body);
  std::vector<Example> examples;
  std::set<std::string> all_filters;
  for (const auto& [path, methods] : document["paths"].items()) {
    if (FindRoute(path) == nullptr) continue;
    examples.push_back(ExampleOf(document, path, RequestFor("/", reader.token)));
    all_filters.insert(examples.back().filters.begin(), examples.back().filters.end());
  }
  ASSERT_THAT(all_filters, testing::IsSupersetOf({"bbox", "date", "datetime", "drive", "kind", "severity", "status"}));

  const Interface api = MakeInterface(database, *blobs, options);
  for (const auto& [request, own] : examples) {
    const auto ask_with = [&](const std::string& name) {
      http::Request with = request;
      with.query[name] = "no such value";
      return api.handler(with);
    };
    EXPECT_THAT(ask_with("_").status, testing::AnyOf(200, 204, 404)) << request.path << " takes a cache buster";
    for (const std::string& name : all_filters) {
      // Any text may be a name.
      if (own.contains(name) && (name == "road" || name == "vehicle")) continue;
      const http::Response refusal = ask_with(name);
      ASSERT_EQ(refusal.status, 400) << request.path << " ignores " << name;
      EXPECT_EQ(refusal.headers.at("content-type"), "application/problem+json");
      // The document gives the two OGC collections one path.
      if (request.path.ends_with("/items")) continue;
      EXPECT_THAT(refusal.body,
                  testing::HasSubstr(own.contains(name) ? name + " must be" : "cannot be filtered by " + name));
    }
  }
}

TEST_F(Api, DrivesAreChosenByStateAndVehicle) {
  const Login bus = AddLogin(Role::kVehicle, "bus");
  database.Run(R"(INSERT INTO drives (id, name, account_id, ended)
                  SELECT n, '', CASE WHEN n < 4 THEN $1::bigint ELSE $2 END, n % 4 = 1 FROM generate_series(1, 9) AS n)",
               bus.account.id, reader.account.id);
  const auto ids = [&](const std::string& filter) {
    std::string found;
    for (json next = "/v1/drives?limit=2&" + filter; !next.is_null();) {
      const json page = json::parse(Get(next.get<std::string>().substr(next.get<std::string>().find("/v1/"))).body);
      for (const json& drive : page["drives"]) found += drive["id"].get<std::string>();
      found += '|';
      next = page["next"];
    }
    return found;
  };
  EXPECT_EQ(ids("state=failed"), "95|1|");
  EXPECT_EQ(ids("vehicle=bus&state=receiving,done"), "32|");
}

TEST_F(Api, DrivesAreChosenByWhenTheyWereDriven) {
  database.Run("INSERT INTO drives (id, name, account_id) SELECT n, '', $1 FROM generate_series(1, 3) AS n",
               reader.account.id);
  // At noon on the 2nd, 3rd and 4th.
  database.Run(R"(INSERT INTO segments (drive_id, sequence, sha256, blob, size, cameras, frames, start_time, end_time)
                  SELECT n, 0, '', '', 0, 0, 0, 1714564800 + n * 86400, 1714564860 + n * 86400 FROM generate_series(1, 3) AS n)");
  const auto ids = [&](const std::string& datetime) {
    const json page = json::parse(Get("/v1/drives?datetime=" + datetime).body);
    std::string found;
    for (const json& drive : page["drives"]) found += drive["id"].get<std::string>();
    return found;
  };
  EXPECT_EQ(ids("2024-05-03"), "2");
  EXPECT_EQ(ids("2024-05-03/.."), "32");
  EXPECT_EQ(ids("../2024-05-03T11:00:00Z"), "1");
}

TEST_F(Api, ABadRequestGetsAProblemDocument) {
  const std::map<std::string, int> expected = {{"/v1/tiles/ortho/2/4/0.png", 400},
                                               {"/v1/tiles/ortho/a/b/c.png", 400},
                                               {"/v1/tiles/ortho/0/0/0.gif", 404},
                                               {"/v1/tiles/ortho/0/0/0", 404},
                                               {"/v1/tiles/aerial.json", 404},
                                               {"/v1/tiles/x.png", 404},
                                               {"/v1/drives?limit=0", 400},
                                               {"/v1/drives?datetime=soon", 400},
                                               {"/v1/drives?datetime=2024-05-02/2024-05-01", 400},
                                               {"/v1/tiles/ortho/0/0/0.png?date=2024-02-30", 400},
                                               {"/v1/drives?before=%FF", 400},
                                               {"/../viewer/index.html", 404}};
  for (const auto& [target, status] : expected) {
    const http::Response response = Get(target);
    EXPECT_EQ(response.headers.at("content-type"), "application/problem+json") << target;
    EXPECT_EQ(json::parse(response.body)["status"], status) << target;
  }
}

TEST_F(Api, DrivesComeInPagesNewestFirst) {
  database.Run("INSERT INTO drives (id, name, account_id) SELECT n, 'a \"road\"', $1 FROM generate_series(1, 5) AS n",
               reader.account.id);
  std::string ids;
  for (json next = "http://maps.example:8080/v1/drives?limit=2"; !next.is_null(); ids += ' ') {
    const json page = json::parse(Get(next.get<std::string>().substr(std::strlen("http://maps.example:8080"))).body);
    for (const json& drive : page["drives"]) ids += drive["id"].get<std::string>();
    next = page["next"];
  }
  EXPECT_EQ(ids, "54 32 1 ");
}

TEST_F(Api, WithoutItsDatabaseItIsAliveButNotReady) {
  EXPECT_EQ(Get("/readyz", "").status, 200);
  test::WithDatabaseDown([&] {
    EXPECT_EQ(Get("/healthz", "").status, 200);
    EXPECT_EQ(Get("/", "").body, "<h1>Viewer</h1>");
    EXPECT_EQ(Get("/readyz", "").status, 503);
    EXPECT_EQ(Get("/v1/drives").status, 503);
  });
}

TEST(Recent, DropsTheLeastRecentlyUsedAndKeepsTheLaterLookUp) {
  Recent<int> recent(std::chrono::hours(1), 10);
  const auto now = std::chrono::steady_clock::now();
  recent.Keep("a", std::make_shared<int>(1), 4, now);
  recent.Keep("b", std::make_shared<int>(2), 4, now);
  recent.Keep("a", std::make_shared<int>(0), 4, now - std::chrono::seconds(1));
  EXPECT_EQ(*recent.Fresh("a"), 1);

  recent.Keep("c", std::make_shared<int>(3), 4, now);

  EXPECT_EQ(recent.Fresh("b"), nullptr);
  EXPECT_NE(recent.Fresh("a"), nullptr);
}

}  // namespace
}  // namespace roadweave::tiles
