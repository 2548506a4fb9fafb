#include "client/admin/admin_client.h"

#include <utility>

#include "client/admin/call.h"
#include "proto/rpc/admin.grpc.pb.h"

namespace roadweave::admin {
namespace {

using Stub = v1::Admin::Stub;

v1::AccountName NameAccount(const std::string& role, const std::string& name) {
  v1::AccountName account;
  account.set_role(role);
  account.set_name(name);
  return account;
}

}  // namespace

AdminClient::AdminClient(rpc::Endpoint endpoint)
    : endpoint_(std::move(endpoint)), channel_(rpc::OpenChannel(endpoint_)) {}

std::string AdminClient::AddAccount(const std::string& role, const std::string& name) const {
  return CallServer(endpoint_, channel_, &Stub::AddAccount, NameAccount(role, name)).token();
}

void AdminClient::RevokeAccount(const std::string& role, const std::string& name) const {
  CallServer(endpoint_, channel_, &Stub::RevokeAccount, NameAccount(role, name));
}

v1::ListAccountsResponse AdminClient::ListAccounts(const std::string& role) const {
  v1::ListAccountsRequest request;
  request.set_role(role);
  return CallServer(endpoint_, channel_, &Stub::ListAccounts, request);
}

v1::DriveStatus AdminClient::GetDrive(const std::string& id) const {
  v1::GetDriveRequest request;
  request.set_id(id);
  return CallServer(endpoint_, channel_, &Stub::GetDrive, request);
}

v1::SystemStatus AdminClient::GetStatus() const {
  return CallServer(endpoint_, channel_, &Stub::GetStatus, v1::GetStatusRequest());
}

int AdminClient::Retry(const std::string& drive_id) const {
  v1::RetryRequest request;
  request.set_drive_id(drive_id);
  return CallServer(endpoint_, channel_, &Stub::Retry, request).jobs();
}

int AdminClient::Reprocess(const v1::ReprocessRequest& request) const {
  return CallServer(endpoint_, channel_, &Stub::Reprocess, request).drives();
}

void AdminClient::DeleteDrive(const std::string& id) const {
  v1::DeleteDriveRequest request;
  request.set_id(id);
  CallServer(endpoint_, channel_, &Stub::DeleteDrive, request);
}

v1::CheckResponse AdminClient::Check(const v1::CheckRequest& request) const {
  return CallServer(endpoint_, channel_, &Stub::Check, request);
}

}  // namespace roadweave::admin
