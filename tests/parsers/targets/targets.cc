#include "tests/parsers/targets/targets.h"

namespace roadweave::test {

std::span<const Fuzzer> Fuzzers() {
  static const std::vector<Fuzzer> fuzzers = [] {
    std::vector<Fuzzer> all = RecordingFuzzers();
    all.insert(all.end(),
               {TrackFuzzer(), VehicleFuzzer(), RequestFuzzer(), PictureFuzzer(), SettingsFuzzer(), TableFuzzer()});
    return all;
  }();
  return fuzzers;
}

std::span<const ParserTarget> ParserTargets() {
  static const std::vector<ParserTarget> targets = [] {
    std::vector<ParserTarget> all;
    for (const Fuzzer& fuzzer : Fuzzers()) all.insert(all.end(), fuzzer.parsers.begin(), fuzzer.parsers.end());
    return all;
  }();
  return targets;
}

}  // namespace roadweave::test
