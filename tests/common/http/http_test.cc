#include <future>
#include <latch>

#include <gmock/gmock.h>

#include "common/base/input_error.h"
#include "common/http/client.h"
#include "common/http/server.h"
#include "common/net/address.h"
#include "common/net/rate_limit.h"

namespace roadweave::http {
namespace {

using testing::HasSubstr;
using testing::Not;

Response Ask(const Server& server, const std::string& target, const Fields& headers = {}) {
  return Get(fmt::format("127.0.0.1:{}", server.port()), target, std::chrono::minutes(2), headers).value();
}

TEST(Http, AHandlerSeesTheDecodedQueryAndTheHeaders) {
  const Server server("127.0.0.1:0", 1, [](const Request& request) {
    return Ok("text/plain", fmt::format("{}|{}|{}|{}", request.path, request.Query("a"), request.Query("b"),
                                        request.Header("x-test")));
  });
  const Response response = Ask(server, "/path?a=" + PercentEncode("1 & 2=ü") + "&b=100%", {{"X-Test", "yes"}});
  EXPECT_EQ(response.body, "/path|1 & 2=ü|100%|yes");
  EXPECT_EQ(response.headers.at("content-type"), "text/plain");
}

TEST(Http, FailuresAreProblemDocumentsThatGiveNoInsidesAway) {
  const Server server("127.0.0.1:0", 1, [](const Request& request) -> Response {
    if (request.path == "/known") throw Problem(404, "no \"such\" thing");
    throw std::runtime_error("insides");
  });
  EXPECT_EQ(Ask(server, "/known").body,
            R"({"type":"about:blank","title":"Not Found","status":404,"detail":"no \"such\" thing"})");

  const Response failure = Ask(server, "/other");
  EXPECT_EQ(failure.status, 500);
  EXPECT_EQ(failure.headers.at("content-type"), "application/problem+json");
  EXPECT_THAT(failure.body, Not(HasSubstr("insides")));
  EXPECT_EQ(Ask(server, "/two words").status, 400);
}

TEST(Http, NoNumberOfSlowRequestsHoldsUpAQuickOne) {
  constexpr int kSlowRequests = 5;
  std::latch all_passed_on(kSlowRequests);
  std::latch quick_one_answered(1);
  const Handler quick = [&](const Request& request) {
    if (request.path == "/quick") return Ok("text/plain", "quick");
    all_passed_on.count_down();
    throw TakesLong();
  };
  const Handler slow = [&](const Request&) {
    quick_one_answered.wait();
    return Ok("text/plain", "slow");
  };
  const Server server("127.0.0.1:0", 1, quick, {}, {.threads = 1, .handler = slow});
  std::vector<std::future<Response>> waiting(kSlowRequests);
  for (auto& answer : waiting) answer = std::async(std::launch::async, [&] { return Ask(server, "/slow"); });
  all_passed_on.wait();

  EXPECT_EQ(Ask(server, "/quick").body, "quick");

  quick_one_answered.count_down();
  for (auto& answer : waiting) EXPECT_EQ(answer.get().body, "slow");
}

TEST(Http, ASlowHandlerHoldsUpNoOther) {
  std::latch both_arrived(2);
  const Server server("127.0.0.1:0", 2, [&](const Request&) {
    both_arrived.arrive_and_wait();
    return Response{.status = 204};
  });
  auto other = std::async(std::launch::async, [&] { return Ask(server, "/"); });
  EXPECT_EQ(Ask(server, "/").status, 204);
  EXPECT_EQ(other.get().status, 204);
}

TEST(Http, AConnectionPastTheLimitIsToldSo) {
  net::Listening listening("127.0.0.1:0");
  listening.most_connections = 1;
  std::latch arrived(1);
  std::latch released(1);
  const Server server(listening, 2, [&](const Request& request) {
    if (request.path == "/hold") {
      arrived.count_down();
      released.wait();
    }
    return Response{.status = 204};
  });
  auto holder = std::async(std::launch::async, [&] { return Ask(server, "/hold"); });
  arrived.wait();
  const Response refusal = Ask(server, "/");
  released.count_down();
  EXPECT_EQ(refusal.status, 503);
  EXPECT_THAT(refusal.body, HasSubstr("up to 1 connections"));
  EXPECT_EQ(holder.get().status, 204);
  while (Ask(server, "/").status == 503) {
  }
}

TEST(Http, ARequestInProgressIsAnsweredBeforeTheServerEnds) {
  std::latch arrived(1);
  auto server = std::make_unique<Server>("127.0.0.1:0", 1, [&](const Request&) {
    arrived.count_down();
    std::this_thread::sleep_for(std::chrono::milliseconds(100));
    return Ok("text/plain", "late");
  });
  auto answer = std::async(std::launch::async, [&running = *server] { return Ask(running, "/"); });
  arrived.wait();
  server.reset();
  EXPECT_EQ(answer.get().body, "late");
}

TEST(Http, ACallerMayBurstForTenSecondsAndThenKeepsToTheRate) {
  net::RateLimit limit(2);
  const auto allowed_of_100 = [&](const std::string& caller, int second) {
    int allowed = 0;
    for (int i = 0; i < 100; ++i)
      allowed += limit.Allows(caller, net::RateLimit::Clock::time_point(std::chrono::seconds(second)));
    return allowed;
  };
  EXPECT_EQ(allowed_of_100("a", 100), 20);
  EXPECT_EQ(allowed_of_100("a", 103), 6);
  EXPECT_EQ(allowed_of_100("b", 103), 20);
  EXPECT_EQ(allowed_of_100("a", 1000), 20);
}

TEST(Http, OnlyLoopbackCountsAsLocal) {
  for (const char* local : {"127.0.0.1:1", "127.9.9.9:1", "localhost:1", "[::1]:1", "unix:a", "dns:///localhost:1"}) {
    EXPECT_TRUE(net::IsLocal(local)) << local;
  }
  for (const char* other :
       {"0.0.0.0:1", "[::]:1", ":1", "127.example.org:1", "localhost.example.org:1", "192.0.2.1:1"}) {
    EXPECT_FALSE(net::IsLocal(other)) << other;
  }
}

TEST(Http, ABadOrTakenAddressIsTheUsersToFix) {
  const Server first("127.0.0.1:0", 1, {});
  EXPECT_THROW(Server(fmt::format("127.0.0.1:{}", first.port()), 1, {}), InputError);
  for (const char* address : {"8080", ":8080", "host:", "host:70000", "host:80x"}) {
    EXPECT_THROW(ParseAddress(address), InputError) << address;
  }
  EXPECT_EQ(ParseAddress("[::1]:80").host, "::1");
}

}  // namespace
}  // namespace roadweave::http
