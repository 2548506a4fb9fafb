#pragma once

#include <functional>
#include <memory>

#include "common/rpc/endpoint.h"
#include "proto/rpc/map.pb.h"

namespace roadweave::admin {

// The calls of proto/rpc/map.proto that exports need. They throw as those of AdminClient do.
class MapClient {
 public:
  using FeatureVisitor = std::function<void(const v1::Feature&)>;

  explicit MapClient(rpc::Endpoint endpoint);

  v1::SurfaceList ListSurfaces(const v1::Selection& selection) const;
  v1::StoredSurface GetSurface(const v1::SurfaceName& name) const;

  // Page after page.
  void ForEachDefect(const v1::Selection& selection, const FeatureVisitor& visit) const;
  void ForEachSection(const v1::Selection& selection, const FeatureVisitor& visit) const;

 private:
  void ForEachFeature(auto method, const v1::Selection& selection, const FeatureVisitor& visit) const;

  rpc::Endpoint endpoint_;
  std::shared_ptr<grpc::Channel> channel_;
};

}  // namespace roadweave::admin
