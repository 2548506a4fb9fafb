#include <future>
#include <latch>

#include <gmock/gmock.h>

#include "common/error/input_error.h"
#include "common/http/client.h"
#include "common/http/server.h"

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
