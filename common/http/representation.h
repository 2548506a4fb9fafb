#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "common/http/message.h"

// What a successful answer goes through on its way to a client, whichever route made it.
namespace roadweave::http {

std::string Gzip(std::string_view bytes);

bool AcceptsGzip(const Request& request);

// Whether the request's If-None-Match names this tag.
bool HasCopy(const Request& request, std::string_view etag);

// Tags the body by its content unless the route has tagged it, and compresses text if the client takes that.
void Represent(const Request& request, Response& response);

// Empty unless the answer has a tag and the client already holds it.
std::optional<Response> NotModified(const Request& request, const Response& response);

}  // namespace roadweave::http
