#pragma once

#include "proto/rpc/fleet.grpc.pb.h"
#include "store/database.h"

namespace roadweave::ingestion {

class FleetService : public v1::Fleet::Service {
 public:
  FleetService(store::Database& database, double longest_query_s)
      : database_(database), longest_query_s_(longest_query_s) {}

  grpc::Status Greet(grpc::ServerContext* call, const v1::GreetRequest* request, v1::GreetResponse* response) override;
  grpc::Status SendHeartbeat(grpc::ServerContext* call, const v1::Heartbeat* heartbeat,
                             v1::HeartbeatResponse* response) override;
  grpc::Status FindMappedRoad(grpc::ServerContext* call, const v1::FindMappedRoadRequest* request,
                              v1::MappedRoad* road) override;

 private:
  store::Database& database_;
  double longest_query_s_;
};

}  // namespace roadweave::ingestion
