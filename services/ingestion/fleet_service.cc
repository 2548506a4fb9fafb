#include "services/ingestion/fleet_service.h"

#include "services/rpc/server.h"
#include "store/heartbeats.h"
#include "store/mapped_road.h"
#include "store/time_limit.h"

namespace roadweave::ingestion {

// An admin may upload as a vehicle does, so its token is taken here too.
constexpr auto kSenders = {store::Role::kVehicle, store::Role::kAdmin};

grpc::Status FleetService::Greet(grpc::ServerContext* call, const v1::GreetRequest* /*request*/,
                                 v1::GreetResponse* response) {
  return rpc::Handle(database_, *call, "Greet", kSenders,
                     [&](const store::Account& caller) { response->set_account_name(caller.name); });
}

grpc::Status FleetService::SendHeartbeat(grpc::ServerContext* call, const v1::Heartbeat* heartbeat,
                                         v1::HeartbeatResponse* /*response*/) {
  return rpc::Handle(database_, *call, "SendHeartbeat", kSenders,
                     [&](const store::Account& caller) { store::SaveHeartbeat(database_, caller, *heartbeat); });
}

grpc::Status FleetService::FindMappedRoad(grpc::ServerContext* call, const v1::FindMappedRoadRequest* request,
                                          v1::MappedRoad* road) {
  return rpc::Handle(database_, *call, "FindMappedRoad", kSenders, [&](const store::Account&) {
    const store::TimeLimit limit(longest_query_s_);
    *road =
        store::FindMappedRoad(database_, {request->lat(), request->lon(), request->radius_m(), request->within_days()});
  });
}

}  // namespace roadweave::ingestion
