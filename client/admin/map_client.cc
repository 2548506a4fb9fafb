#include "client/admin/map_client.h"

#include <utility>

#include "client/admin/call.h"
#include "proto/rpc/map.grpc.pb.h"

namespace roadweave::admin {

MapClient::MapClient(rpc::Endpoint endpoint) : endpoint_(std::move(endpoint)), channel_(rpc::OpenChannel(endpoint_)) {}

v1::SurfaceList MapClient::ListSurfaces(const v1::Selection& selection) const {
  return CallServer(endpoint_, channel_, &v1::Map::Stub::ListSurfaces, selection);
}

v1::StoredSurface MapClient::GetSurface(const v1::SurfaceName& name) const {
  v1::SurfaceName request = name;
  request.set_accepts_packed(true);
  return CallServer(endpoint_, channel_, &v1::Map::Stub::GetSurface, request);
}

void MapClient::ForEachFeature(auto method, const v1::Selection& selection, const FeatureVisitor& visit) const {
  v1::FeatureQuery query;
  *query.mutable_selection() = selection;
  do {
    const v1::FeaturePage page = CallServer(endpoint_, channel_, method, query);
    for (const v1::Feature& feature : page.features()) visit(feature);
    query.set_page(page.next());
  } while (!query.page().empty());
}

void MapClient::ForEachDefect(const v1::Selection& selection, const FeatureVisitor& visit) const {
  ForEachFeature(&v1::Map::Stub::ListDefects, selection, visit);
}

void MapClient::ForEachSection(const v1::Selection& selection, const FeatureVisitor& visit) const {
  ForEachFeature(&v1::Map::Stub::ListSections, selection, visit);
}

}  // namespace roadweave::admin
