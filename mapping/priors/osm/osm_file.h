#pragma once

#include <filesystem>
#include <functional>

#include <osmium/osm/way.hpp>

#include "mapping/priors/osm/way.h"

namespace roadweave::osm {

Tags TagsOf(const osmium::Way& way);

// Visits each road of an XML, gzipped XML, bzipped XML or PBF file, with its nodes' locations filled in as far as the
// file has them. The file may be in any order. It is streamed, and only the roads' nodes are held, at 16 bytes each.
// Throws InputError if it cannot be read.
void ForEachRoad(const std::filesystem::path& file, const std::function<void(const osmium::Way&)>& visit);

}  // namespace roadweave::osm
