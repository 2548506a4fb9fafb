// libFuzzer's entry points. tools/fuzz runs them.

#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>

#include <fmt/core.h>

#include "tests/parsers/targets/targets.h"

namespace {

std::set<decltype(roadweave::test::ParserTarget::run)> parsers;

}  // namespace

// Takes the fuzzer's name from FUZZER and writes its samples to FUZZ_SAMPLES. Without a name it lists them all.
extern "C" int LLVMFuzzerInitialize(int* /*count*/, char*** /*words*/) {
  const char* name = std::getenv("FUZZER");
  const char* samples = std::getenv("FUZZ_SAMPLES");
  for (const roadweave::test::Fuzzer& fuzzer : roadweave::test::Fuzzers()) {
    if (name == nullptr) fmt::print("{}\n", fuzzer.name);
    if (name == nullptr || fuzzer.name != name) continue;
    for (const roadweave::test::ParserTarget& parser : fuzzer.parsers) {
      parsers.insert(parser.run);
      if (samples != nullptr) std::ofstream(std::filesystem::path(samples) / parser.name) << parser.sample;
    }
  }
  if (parsers.empty()) std::exit(name == nullptr ? 0 : 2);
  // libFuzzer's own limit is on the clock, which means little on a busy machine. A limit on CPU time asks it to finish.
  std::signal(SIGXCPU, [](int) { std::raise(SIGUSR1); });
  return 0;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  for (const auto run : parsers) run({reinterpret_cast<const char*>(data), size});
  return 0;
}
