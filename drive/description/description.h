#pragma once

#include <string>

#include <nlohmann/json.hpp>

#include "drive/segmenter.h"

// What was read from users' files, as `inspect` prints it and report.json records it.
namespace roadweave::drive {

using Json = nlohmann::ordered_json;

Json Describe(const SensorLog& log);
Json Describe(const v1::Rig& rig);
Json Describe(const Segmenter& segmenter);

// Indented. Names that are not UTF-8, as a file's may be, are mended.
std::string FormatJson(const Json& description);
// The same facts for people, one a line, with times as dates.
std::string FormatText(const Json& description);

}  // namespace roadweave::drive
