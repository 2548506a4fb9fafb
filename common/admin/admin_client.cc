#include "common/admin/admin_client.h"

#include <utility>

#include <grpcpp/channel.h>

#include "common/error/input_error.h"
#include "proto/rpc/admin.grpc.pb.h"

namespace roadweave::admin {
namespace {

using Stub = v1::Admin::Stub;

constexpr auto kCallTimeout = std::chrono::seconds(60);

v1::AccountName NameAccount(const std::string& role, const std::string& name) {
  v1::AccountName account;
  account.set_role(role);
  account.set_name(name);
  return account;
}

}  // namespace

AdminClient::AdminClient(rpc::Endpoint endpoint)
    : endpoint_(std::move(endpoint)), channel_(rpc::OpenChannel(endpoint_)) {}

template <typename Response>
Response AdminClient::Call(auto method, const auto& request) const {
  Response response;
  const grpc::Status status = (Stub(channel_).*method)(rpc::NewCall(endpoint_, kCallTimeout).get(), request, &response);
  switch (status.error_code()) {
    case grpc::OK:
      return response;
    case grpc::UNAUTHENTICATED:
    case grpc::PERMISSION_DENIED:
      throw InputError("the server refuses the token: {}; check --token-file", status.error_message());
    case grpc::INVALID_ARGUMENT:
    case grpc::NOT_FOUND:
      throw InputError("{}", status.error_message());
    case grpc::UNAVAILABLE:
    case grpc::DEADLINE_EXCEEDED:
      throw Unreachable(
          fmt::format("no answer from {}: check that the server runs and that --server is its gRPC address ({})",
                      endpoint_.address, status.error_message()));
    default:
      throw std::runtime_error(fmt::format("the call to {} failed: {}", endpoint_.address, status.error_message()));
  }
}

std::string AdminClient::AddAccount(const std::string& role, const std::string& name) const {
  return Call<v1::AddAccountResponse>(&Stub::AddAccount, NameAccount(role, name)).token();
}

void AdminClient::RevokeAccount(const std::string& role, const std::string& name) const {
  Call<v1::RevokeAccountResponse>(&Stub::RevokeAccount, NameAccount(role, name));
}

v1::ListAccountsResponse AdminClient::ListAccounts(const std::string& role) const {
  v1::ListAccountsRequest request;
  request.set_role(role);
  return Call<v1::ListAccountsResponse>(&Stub::ListAccounts, request);
}

v1::DriveStatus AdminClient::GetDrive(const std::string& id) const {
  v1::GetDriveRequest request;
  request.set_id(id);
  return Call<v1::DriveStatus>(&Stub::GetDrive, request);
}

v1::SystemStatus AdminClient::GetStatus() const {
  return Call<v1::SystemStatus>(&Stub::GetStatus, v1::GetStatusRequest());
}

int AdminClient::Retry(const std::string& drive_id) const {
  v1::RetryRequest request;
  request.set_drive_id(drive_id);
  return Call<v1::RetryResponse>(&Stub::Retry, request).jobs();
}

}  // namespace roadweave::admin
