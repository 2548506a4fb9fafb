#include "mapping/export/formats/gltf.h"

#include <algorithm>
#include <array>
#include <fstream>

#include <Eigen/Geometry>
#include <nlohmann/json.hpp>
#include <opencv2/core.hpp>

#include "common/base/input_error.h"
#include "common/image/codec.h"
#include "mapping/export/binary_file.h"

namespace roadweave::reconstruction {
namespace {

using nlohmann::json;

constexpr int kTextureCells = 1024;
constexpr int kUsualQuadsAcross = kTextureCells / 8;
// So that 16 bits can index a page's vertices.
constexpr int kMostQuadsAcross = 254;
constexpr int kTextureQuality = 90;
// The format counts bytes in 32 bits, and the description needs some of them.
constexpr std::uint64_t kLargestBuffer = 4'000'000'000;

// OpenGL's names for things, which glTF uses.
enum GlCode {
  kUnsignedShort = 5123,
  kFloat = 5126,
  kLinear = 9729,
  kLinearMipmapLinear = 9987,
  kClampToEdge = 33071,
  kArrayBuffer = 34962,
  kElementArrayBuffer = 34963,
};

// The triangles over one page, from its north-west corner and from `base_m`.
struct PageMesh {
  double base_m = 0;
  int vertices = 0;
  Eigen::AlignedBox3f bounds;
  std::string positions;
  std::string texture_coordinates;
  std::string indices;
};

PageMesh Triangulate(const cv::Mat1f& heights_m, double spacing_m) {
  PageMesh mesh;
  const auto quads = static_cast<float>(heights_m.cols - 1);
  cv::Mat1i numbers(heights_m.size(), -1);
  const auto add_corner = [&](cv::Point at) {
    if (numbers(at) < 0) {
      if (mesh.vertices == 0) mesh.base_m = heights_m(at);
      const Eigen::Vector3f position =
          Eigen::Vector3d(at.x * spacing_m, heights_m(at) - mesh.base_m, at.y * spacing_m).cast<float>();
      mesh.bounds.extend(position);
      AppendBytes(mesh.positions, position.x(), position.y(), position.z());
      AppendBytes(mesh.texture_coordinates, at.x / quads, at.y / quads);
      numbers(at) = mesh.vertices++;
    }
    AppendBytes(mesh.indices, static_cast<std::uint16_t>(numbers(at)));
  };
  const auto add_triangle = [&](const std::array<cv::Point, 3>& corners) {
    if (std::ranges::any_of(corners, [&](cv::Point at) { return std::isnan(heights_m(at)); })) return;
    std::ranges::for_each(corners, add_corner);
  };
  for (int y = 0; y + 1 < heights_m.rows; ++y) {
    for (int x = 0; x + 1 < heights_m.cols; ++x) {
      add_triangle({{{x, y}, {x, y + 1}, {x + 1, y}}});
      add_triangle({{{x + 1, y}, {x, y + 1}, {x + 1, y + 1}}});
    }
  }
  return mesh;
}

// Black where nothing was seen would bleed into the road's edge.
std::string TextureOf(ColourRaster colour) {
  colour.pixels.setTo(cv::mean(colour.pixels, colour.mask), ~colour.mask);
  return EncodeJpeg(colour.pixels, kTextureQuality);
}

// The description must come first in the file, so the buffer waits in a file of its own.
class GlbWriter {
 public:
  GlbWriter(std::filesystem::path file, const Crs& crs) : file_(std::move(file)), crs_(crs) {}

  void Add(const PageMesh& mesh, const std::string& jpeg, MapPoint corner) {
    if (!origin_) origin_ = {std::round(corner.x), std::round(corner.y), std::round(mesh.base_m)};
    const std::size_t positions = AddAccessor(mesh.positions, kArrayBuffer, kFloat, "VEC3", mesh.vertices);
    document_["accessors"][positions]["min"] = {mesh.bounds.min().x(), mesh.bounds.min().y(), mesh.bounds.min().z()};
    document_["accessors"][positions]["max"] = {mesh.bounds.max().x(), mesh.bounds.max().y(), mesh.bounds.max().z()};

    const std::size_t image = Push("images", {{"bufferView", AddView(jpeg)}, {"mimeType", "image/jpeg"}});
    json surface = {{"metallicFactor", 0}};
    surface["baseColorTexture"]["index"] = Push("textures", {{"source", image}, {"sampler", 0}});
    json primitive = {{"material", Push("materials", {{"pbrMetallicRoughness", surface}})}};
    primitive["attributes"]["POSITION"] = positions;
    primitive["attributes"]["TEXCOORD_0"] =
        AddAccessor(mesh.texture_coordinates, kArrayBuffer, kFloat, "VEC2", mesh.vertices);
    primitive["indices"] =
        AddAccessor(mesh.indices, kElementArrayBuffer, kUnsignedShort, "SCALAR", mesh.indices.size() / 2);

    const auto [east, north, height_m] = *origin_;
    const json node = {{"mesh", Push("meshes", {{"primitives", json::array({primitive})}})},
                       {"translation", {corner.x - east, mesh.base_m - height_m, north - corner.y}}};
    const std::size_t number = Push("nodes", node);
    document_["scenes"][0]["nodes"].push_back(number);
  }

  bool Finish() {
    buffer_.Close();
    if (origin_) WriteFile();
    std::filesystem::remove(buffer_path_);
    return origin_.has_value();
  }

 private:
  std::size_t Push(const char* list, json item) {
    document_[list].push_back(std::move(item));
    return document_[list].size() - 1;
  }

  std::size_t AddView(const std::string& bytes) {
    const std::string padding(-bytes.size() % 4, '\0');
    const std::size_t view =
        Push("bufferViews", {{"buffer", 0}, {"byteOffset", buffer_size_}, {"byteLength", bytes.size()}});
    buffer_size_ += bytes.size() + padding.size();
    if (buffer_size_ > kLargestBuffer)
      throw InputError("a glTF file can hold 4 GB; choose a smaller --bbox or a larger --spacing");
    buffer_.Write(bytes);
    buffer_.Write(padding);
    return view;
  }

  std::size_t AddAccessor(const std::string& bytes, GlCode target, GlCode component, const char* type,
                          std::size_t count) {
    const std::size_t view = AddView(bytes);
    document_["bufferViews"][view]["target"] = target;
    return Push("accessors", {{"bufferView", view}, {"componentType", component}, {"type", type}, {"count", count}});
  }

  void WriteFile() {
    const MapPoint origin = crs_.InUnits(MapPoint{(*origin_)[0], (*origin_)[1]});
    document_["asset"] = {{"version", "2.0"}, {"generator", "Roadweave"}};
    document_["asset"]["extras"] = {{"crs", fmt::format("EPSG:{}", crs_.projection.epsg)},
                                    {"origin", {origin.x, origin.y, (*origin_)[2]}}};
    document_["scene"] = 0;
    Push("buffers", {{"byteLength", buffer_size_}});
    Push(
        "samplers",
        {{"magFilter", kLinear}, {"minFilter", kLinearMipmapLinear}, {"wrapS", kClampToEdge}, {"wrapT", kClampToEdge}});
    std::string text = document_.dump();
    text.append(-text.size() % 4, ' ');

    constexpr int kBytesOfHeaders = 12 + 8 + 8;
    std::string head = "glTF";
    AppendBytes(head, std::uint32_t{2}, static_cast<std::uint32_t>(kBytesOfHeaders + text.size() + buffer_size_),
                static_cast<std::uint32_t>(text.size()));
    head += "JSON" + text;
    AppendBytes(head, static_cast<std::uint32_t>(buffer_size_));
    head.append("BIN").push_back('\0');

    BinaryFile glb(file_);
    glb.Write(head);
    std::ifstream buffer(buffer_path_, std::ios::binary);
    for (std::string piece(1 << 20, '\0'); buffer.read(piece.data(), std::ssize(piece)).gcount() > 0;) {
      glb.Write(std::string_view(piece).substr(0, buffer.gcount()));
    }
    glb.Close();
  }

  std::filesystem::path file_;
  std::filesystem::path buffer_path_ = file_.string() + ".buffer";
  const Crs& crs_;
  BinaryFile buffer_{buffer_path_};
  std::uint64_t buffer_size_ = 0;
  json document_;
  // East, north and up.
  std::optional<std::array<double, 3>> origin_;
};

}  // namespace

bool WriteGltf(const StripSource& source, const Crs& crs, const std::filesystem::path& file,
               std::optional<double> spacing_m, const Progress& progress) {
  Atlas atlas(source, crs.projection, kTextureCells);
  const std::vector<Square> pages = atlas.Pages();
  if (pages.empty()) return false;
  const double side_m = atlas.page_side_m();
  const int quads = spacing_m ? std::clamp(cvRound(side_m / *spacing_m), 1, kMostQuadsAcross) : kUsualQuadsAcross;
  const double step_m = side_m / quads;

  GlbWriter writer(file, crs);
  for (std::size_t done = 0; done < pages.size(); ++done) {
    progress(static_cast<double>(done) / pages.size());
    const Renderer& renderer = *atlas.RendererFor(pages[done]);
    const Grid texture = GridOf(pages[done], side_m, kTextureCells);
    // Cells centred on the vertices, so that neighbouring pages share those of their edge.
    const Grid lattice = {texture.west - step_m / 2, texture.north + step_m / 2, step_m, quads + 1, quads + 1};
    const PageMesh mesh = Triangulate(renderer.RenderHeights(lattice), step_m);
    if (mesh.vertices == 0) continue;
    const ColourRaster colour = renderer.RenderColour(texture);
    if (!colour.pixels.empty()) writer.Add(mesh, TextureOf(colour), {texture.west, texture.north});
  }
  return writer.Finish();
}

}  // namespace roadweave::reconstruction
