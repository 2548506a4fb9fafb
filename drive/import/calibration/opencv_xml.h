#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace roadweave::calibration {

// What OpenCV would have written as YAML, with each key on the line on which it stood. Of a matrix only the numbers are
// kept. Throws InputError.
std::string YamlOfOpenCvXml(std::string_view xml, const std::filesystem::path& file);

}  // namespace roadweave::calibration
