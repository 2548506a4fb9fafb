#include <algorithm>
#include <cstdlib>
#include <iostream>

#include <CLI/CLI.hpp>

#include "common/base/input_error.h"
#include "common/manual/manual.h"
#include "common/rpc/endpoint.h"
#include "common/telemetry/log.h"
#include "edge-agent/agent.h"
#include "edge-agent/doctor.h"
#include "edge-agent/record/replay.h"

namespace roadweave::agent {
namespace {

// Each overrides the configuration, where there is one.
struct Flags {
  std::string config, spool, server, token_file, tls_ca, replay, obd, gps;
  std::optional<double> max_mbit_s;
  bool plaintext = false;
  bool until_empty = false;
  bool json = false;
};

// The default file is read only if the flags alone are not enough.
Config ConfigOf(const Flags& flags, bool flags_suffice) {
  Config config;
  if (!flags.config.empty() || !flags_suffice)
    config = ReadConfig(flags.config.empty() ? kDefaultConfigFile : flags.config);
  if (!flags.spool.empty()) config.spool.folder = flags.spool;
  if (!flags.server.empty()) config.server.address = flags.server;
  if (!flags.token_file.empty()) config.server.token_file = flags.token_file;
  if (!flags.tls_ca.empty()) config.server.tls_ca = flags.tls_ca;
  if (flags.plaintext) config.server.plaintext = true;
  if (flags.max_mbit_s) config.server.max_bytes_per_s = *flags.max_mbit_s * 1e6 / 8;
  // A network interface has no slash in its name.
  if (!flags.obd.empty())
    config.obd =
        flags.obd.find('/') == std::string::npos ? ObdConfig{.can = flags.obd} : ObdConfig{.serial = flags.obd};
  if (!flags.gps.empty()) config.gps = {.gpsd = ParseHostPort(flags.gps), .serial = flags.gps};
  if (!flags.server.empty() && !ParseHostPort(flags.server)) throw InputError("--server must be HOST:PORT");
  if (!flags.server.empty() && config.server.token_file.empty()) throw InputError("--server needs --token-file");
  return config;
}

void Record(const Flags& flags) {
  if (flags.replay.empty()) {
    RunUntilStopped(ConfigOf(flags, false), {.record = true});
    return;
  }
  if (flags.spool.empty() && flags.config.empty()) throw InputError("--replay needs --spool or --config");
  for (const ReplaySummary& summary : Replay(flags.replay, ConfigOf(flags, true).spool.folder)) {
    fmt::print("Recorded {} frames in {} segments as drive {}.\n", summary.frames, summary.segments, summary.drive_id);
  }
}

void Upload(const Flags& flags) {
  const Config config = ConfigOf(flags, !flags.spool.empty());
  if (config.server.address.empty()) throw InputError("name the server with --server and --token-file, or --config");
  if (!flags.spool.empty() && flags.until_empty && !std::filesystem::is_directory(flags.spool)) {
    throw InputError("there is no spool at {}; check --spool", flags.spool);
  }
  rpc::ReadTokenFile(config.server.token_file);
  if (flags.until_empty) {
    UploadUntilEmpty(config);
  } else {
    RunUntilStopped(config, {.upload = true});
  }
}

void Doctor(const Flags& flags) {
  const std::vector<Finding> findings = Examine(ConfigOf(flags, !(flags.obd + flags.gps + flags.server).empty()));
  std::cout << (flags.json ? FindingsAsJson(findings) : FindingsAsText(findings)) << std::flush;
  const auto faulty = std::ranges::count_if(findings, [](const Finding& finding) { return !finding.problem.empty(); });
  if (faulty > 0) throw std::runtime_error(fmt::format("{} of {} checks failed", faulty, findings.size()));
}

CLI::App& AddCommand(CLI::App& app, const std::string& name, const std::string& summary, Flags& flags) {
  CLI::App& command = *app.add_subcommand(name, summary);
  command.add_option("--config", flags.config, fmt::format("The configuration file [{}]", kDefaultConfigFile));
  if (name != "doctor")
    command.add_option("--spool", flags.spool, "The folder that holds drives until they are uploaded");
  if (name != "record") {
    command.add_option("--server", flags.server, "The server's gRPC address, as HOST:PORT");
    command.add_option("--token-file", flags.token_file, "Holds the vehicle's token");
    command.add_option("--tls-ca", flags.tls_ca,
                       "The authority that signed the server's certificate, if the system lacks it");
    command.add_flag("--plaintext", flags.plaintext, "Use no TLS, although the server is on another machine");
  }
  return command;
}

std::string FromEnvironment(const char* name) {
  const char* value = secure_getenv(name);
  return value == nullptr ? "" : value;
}

void Main(int argc, char** argv) {
  CLI::App app("Records a vehicle's drives and sends them to Roadweave.", "roadweave-agent");
  app.set_version_flag("--version", ROADWEAVE_VERSION);
  app.require_subcommand(1);
  const std::string plaintext = FromEnvironment("ROADWEAVE_PLAINTEXT");
  // CLI11 would let the environment, through the other commands' options, override this command's flags.
  Flags flags{.server = FromEnvironment("ROADWEAVE_SERVER"),
              .token_file = FromEnvironment("ROADWEAVE_TOKEN_FILE"),
              .tls_ca = FromEnvironment("ROADWEAVE_TLS_CA"),
              .plaintext = plaintext == "1" || plaintext == "true"};

  AddCommand(app, "run", "Record and upload", flags).callback([&] {
    RunUntilStopped(ConfigOf(flags, false), {.record = true, .upload = true});
  });

  CLI::App& record = AddCommand(app, "record", "Only record", flags);
  record.add_option("--replay", flags.replay, "Take every frame of a drive folder instead of the sensors', then exit");
  record.callback([&] { Record(flags); });

  CLI::App& upload = AddCommand(app, "upload", "Only upload", flags);
  upload.add_flag("--until-empty", flags.until_empty, "Exit once all is sent");
  upload.add_option("--max-mbit-s", flags.max_mbit_s, "Cap the bandwidth; 0 for no cap")->check(CLI::Range(0.0, 1e5));
  upload.callback([&] { Upload(flags); });

  CLI::App& doctor = AddCommand(app, "doctor", "Try each sensor and the server, and say what to fix", flags);
  doctor.add_option("--obd", flags.obd, "Try an ELM327's serial device, or a CAN interface");
  doctor.add_option("--gps", flags.gps, "Try a receiver's serial device, or gpsd at HOST:PORT");
  doctor.add_flag("--json", flags.json, "Print JSON");
  doctor.callback([&] { Doctor(flags); });

  manual::AddCommands(app);

  logging::Start("agent", "info");
  manual::RunCommand(app, argc, argv);
}

}  // namespace
}  // namespace roadweave::agent

int main(int argc, char** argv) {
  try {
    roadweave::agent::Main(argc, argv);
    return 0;
  } catch (const std::exception& error) {
    std::cerr << "roadweave-agent: " << error.what() << '\n';
    return dynamic_cast<const roadweave::InputError*>(&error) != nullptr ? 2 : 1;
  }
}
