#include "mapping/priors/osm/osm_file.h"

#include <algorithm>
#include <fstream>
#include <string>
#include <vector>

#include <osmium/io/bzip2_compression.hpp>
#include <osmium/io/gzip_compression.hpp>
#include <osmium/io/pbf_input.hpp>
#include <osmium/io/xml_input.hpp>

#include "common/base/input_error.h"

namespace roadweave::osm {
namespace {

// By content, since a download is often called just "map" or "export".
osmium::io::File Recognise(const std::filesystem::path& file) {
  std::ifstream stream(file, std::ios::binary);
  if (!stream) throw InputError("{}: cannot be opened; check the path of the OpenStreetMap file", file.string());
  std::string start(32, '\0');
  stream.read(start.data(), std::ssize(start));
  std::string format = "osm";
  if (start.find("OSMHeader") != std::string::npos) format = "osm.pbf";
  if (start.starts_with("\x1f\x8b")) format = "osm.gz";
  if (start.starts_with("BZh")) format = "osm.bz2";
  // A relative name might be taken for a URL or for standard input.
  return osmium::io::File(std::filesystem::absolute(file).string(), format);
}

template <typename Object, typename Visit>
void ForEachObject(const std::filesystem::path& file, Visit visit) {
  const osmium::io::File input = Recognise(file);
  osmium::thread::Pool pool;
  std::optional<osmium::io::Reader> reader;
  const auto next = [&] {
    try {
      if (!reader) {
        reader.emplace(input, osmium::osm_entity_bits::from_item_type(Object::itemtype), osmium::io::read_meta::no,
                       pool);
      }
      return reader->read();
    } catch (const std::exception& error) {
      throw InputError("{}: not OpenStreetMap data, or cut short ({}); give an .osm or .osm.pbf file", file.string(),
                       error.what());
    }
  };
  while (osmium::memory::Buffer buffer = next()) {
    for (Object& object : buffer.select<Object>()) {
      if (object.visible()) visit(object);
    }
  }
}

}  // namespace

Tags TagsOf(const osmium::Way& way) {
  return [&way](const char* key) { return std::string_view(way.tags().get_value_by_key(key, "")); };
}

void ForEachRoad(const std::filesystem::path& file, const std::function<void(const osmium::Way&)>& visit) {
  std::vector<osmium::object_id_type> ids;
  ForEachObject<osmium::Way>(file, [&](const osmium::Way& way) {
    if (!IsRoad(TagsOf(way))) return;
    for (const osmium::NodeRef& node : way.nodes()) ids.push_back(node.ref());
  });
  std::ranges::sort(ids);
  ids.erase(std::ranges::unique(ids).begin(), ids.end());

  std::vector<osmium::Location> locations(ids.size());
  ForEachObject<osmium::Node>(file, [&](const osmium::Node& node) {
    const auto found = std::ranges::lower_bound(ids, node.id());
    if (found != ids.end() && *found == node.id()) locations[found - ids.begin()] = node.location();
  });

  ForEachObject<osmium::Way>(file, [&](osmium::Way& way) {
    if (!IsRoad(TagsOf(way))) return;
    for (osmium::NodeRef& node : way.nodes()) {
      // Some exports put the locations on the ways themselves.
      if (node.location().valid()) continue;
      node.set_location(locations.at(std::ranges::lower_bound(ids, node.ref()) - ids.begin()));
    }
    visit(way);
  });
}

}  // namespace roadweave::osm
