#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace roadweave::test {

// One of our parsers, as the property tests and libFuzzer drive it.
struct ParserTarget {
  std::string_view name;
  // A sound input, from which others are bred.
  std::string sample;
  // True if the bytes gave something, false if they were refused or held nothing. Anything else, such as a result that
  // breaks the parser's promises or a refusal of several lines, throws.
  bool (*run)(std::string_view bytes);
};

// Parsers of like input, which are fuzzed together.
struct Fuzzer {
  std::string_view name;
  std::vector<ParserTarget> parsers;
};

std::span<const Fuzzer> Fuzzers();
// Those of all fuzzers.
std::span<const ParserTarget> ParserTargets();

Fuzzer TrackFuzzer();
Fuzzer TableFuzzer();
Fuzzer SettingsFuzzer();
Fuzzer PictureFuzzer();
Fuzzer VehicleFuzzer();
Fuzzer RequestFuzzer();
// One for each format that receivers and cameras record in.
std::vector<Fuzzer> RecordingFuzzers();

// An item of GoPro's telemetry.
std::string GpmfItem(std::string_view key, char type, int record_bytes, std::string records);
// Big-endian.
std::string GpmfIntegers(std::initializer_list<int> values);

}  // namespace roadweave::test
