#include "services/ingestion/service.h"

#include "common/telemetry/log.h"
#include "proto/rpc/admin.grpc.pb.h"
#include "proto/rpc/ingestion.grpc.pb.h"
#include "services/ingestion/administration.h"
#include "services/ingestion/check.h"
#include "services/ingestion/fleet_service.h"
#include "services/ingestion/intake.h"
#include "services/ingestion/revision.h"
#include "services/rpc/server.h"
#include "store/jobs.h"

namespace roadweave::ingestion {
namespace {

using grpc::ServerContext;
using grpc::Status;
using store::Account;
using store::Role;

class IngestionService : public v1::Ingestion::Service {
 public:
  IngestionService(store::Database& database, BlobStore& blobs, const StorageLimits& limits)
      : database_(database), intake_(database, blobs, limits) {}

  Status UploadChunk(ServerContext* call, const v1::UploadChunkRequest* request, v1::UploadState* state) override {
    return AsSender(call, "UploadChunk", [&](const Account& sender) { *state = intake_.AddChunk(sender, *request); });
  }

  Status CloseDrive(ServerContext* call, const v1::CloseDriveRequest* request,
                    v1::CloseDriveResponse* /*response*/) override {
    return AsSender(call, "CloseDrive", [&](const Account& sender) { intake_.CloseDrive(sender, *request); });
  }

 private:
  Status AsSender(ServerContext* call, const char* method, const std::function<void(const Account&)>& handler) {
    return rpc::Handle(database_, *call, method, {Role::kVehicle, Role::kAdmin}, handler);
  }

  store::Database& database_;
  Intake intake_;
};

class AdminService : public v1::Admin::Service {
 public:
  AdminService(store::Database& database, BlobStore& blobs, const StorageLimits& limits)
      : database_(database), blobs_(blobs), limits_(limits) {}

  Status AddAccount(ServerContext* call, const v1::AccountName* account, v1::AddAccountResponse* response) override {
    return AsAdmin(call, "AddAccount", [&] {
      response->set_token(store::AddAccount(database_, store::ParseRole(account->role()), account->name()));
      logging::Info("account added", {{"role", account->role()}, {"name", account->name()}});
    });
  }

  Status RevokeAccount(ServerContext* call, const v1::AccountName* account,
                       v1::RevokeAccountResponse* /*response*/) override {
    return AsAdmin(call, "RevokeAccount", [&] {
      store::RevokeAccount(database_, store::ParseRole(account->role()), account->name());
      logging::Info("account revoked", {{"role", account->role()}, {"name", account->name()}});
    });
  }

  Status ListAccounts(ServerContext* call, const v1::ListAccountsRequest* request,
                      v1::ListAccountsResponse* response) override {
    return AsAdmin(call, "ListAccounts",
                   [&] { *response = ingestion::ListAccounts(database_, store::ParseRole(request->role())); });
  }

  Status GetDrive(ServerContext* call, const v1::GetDriveRequest* request, v1::DriveStatus* status) override {
    return rpc::Handle(database_, *call, "GetDrive", {Role::kAdmin, Role::kVehicle},
                       [&](const Account& caller) { *status = ingestion::GetDrive(database_, caller, request->id()); });
  }

  Status GetStatus(ServerContext* call, const v1::GetStatusRequest* /*request*/, v1::SystemStatus* status) override {
    return AsAdmin(call, "GetStatus", [&] {
      *status = ingestion::GetStatus(database_);
      *status->mutable_storage() = GetStorage(database_, blobs_, limits_);
    });
  }

  Status Retry(ServerContext* call, const v1::RetryRequest* request, v1::RetryResponse* response) override {
    return AsAdmin(call, "Retry", [&] { response->set_jobs(store::RetryFailedJobs(database_, request->drive_id())); });
  }

  Status Check(ServerContext* call, const v1::CheckRequest* request, v1::CheckResponse* response) override {
    return AsAdmin(call, "Check", [&] { *response = CheckBlobs(database_, blobs_, *request); });
  }

  Status Reprocess(ServerContext* call, const v1::ReprocessRequest* request, v1::ReprocessResponse* response) override {
    return AsAdmin(call, "Reprocess", [&] { response->set_drives(ingestion::Reprocess(database_, blobs_, *request)); });
  }

  Status DeleteDrive(ServerContext* call, const v1::DeleteDriveRequest* request,
                     v1::DeleteDriveResponse* /*response*/) override {
    return AsAdmin(call, "DeleteDrive", [&] { ingestion::DeleteDrive(database_, request->id()); });
  }

 private:
  Status AsAdmin(ServerContext* call, const char* method, const std::function<void()>& handler) {
    return rpc::Handle(database_, *call, method, {Role::kAdmin}, [&](const Account&) { handler(); });
  }

  store::Database& database_;
  BlobStore& blobs_;
  StorageLimits limits_;
};

}  // namespace

void Serve(const net::Listening& address, store::Database& database, BlobStore& blobs, grpc::Service& guest,
           const StorageLimits& limits, double longest_query_s) {
  IngestionService ingestion(database, blobs, limits);
  AdminService admin(database, blobs, limits);
  FleetService vehicles(database, longest_query_s);
  rpc::Serve(address, {&ingestion, &admin, &vehicles, &guest});
}

}  // namespace roadweave::ingestion
