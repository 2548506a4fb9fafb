#include <atomic>
#include <csignal>
#include <filesystem>
#include <iostream>
#include <memory>
#include <optional>
#include <set>
#include <stdexcept>
#include <string>
#include <vector>

#include "cli/commands.h"
#include "cli/prior_flags.h"
#include "cli/progress_bar.h"
#include "cli/rating_flags.h"
#include "cli/time_flags.h"
#include "common/base/input_error.h"
#include "common/text/text.h"
#include "mapping/local/process_drive.h"

namespace roadweave::cli {
namespace {

struct ProcessFlags {
  std::vector<std::filesystem::path> drives;
  std::filesystem::path out;
  PriorFlags priors;
  std::string fusion = "smoother";
  DriveFlags times;
  std::optional<double> point_spacing_m;
  condition::RatingLimits rating;
  int threads = 0;
};

std::atomic<bool> process_interrupted = false;

// The first signal lets the run clear up after itself; a second ends it at once.
void CatchInterruptions() {
  for (const int number : {SIGINT, SIGTERM}) {
    std::signal(number, [](int received) {
      process_interrupted = true;
      std::signal(received, SIG_DFL);
    });
  }
}

// All are read before any is processed, so that a mistake in the last does not show only after an hour.
std::vector<drive::Segmenter> ReadDrives(const ProcessFlags& flags) {
  std::vector<drive::Segmenter> drives;
  std::set<std::string> names;
  for (const std::filesystem::path& path : flags.drives) {
    for (drive::DriveFolder& part : flags.times.Read(path)) {
      const std::string& name = drives.emplace_back(std::move(part)).drive().name;
      if (!names.insert(name).second) {
        throw InputError("two drives are called {}, so their results would share a folder; rename one", Quote(name));
      }
    }
  }
  return drives;
}

std::vector<local::ProcessSummary> ProcessWithProgress(std::span<const local::DriveToProcess> drives,
                                                       local::ProcessOptions options) {
  const ProgressBar bar;
  options.on_progress = [&](std::string_view activity, double share) {
    if (process_interrupted) throw std::runtime_error("interrupted; nothing was written");
    bar.Show(activity, share);
  };
  return local::ProcessDrives(drives, options);
}

void RunProcess(const ProcessFlags& flags) {
  const fusion::Method method = fusion::ParseMethod(flags.fusion);
  const std::vector<drive::Segmenter> drives = ReadDrives(flags);
  const fusion::PriorLibrary library(flags.priors.paths);
  const local::ProcessOptions options{.priors = library.priors(),
                                      .fusion = {.method = method},
                                      .point_spacing_m = flags.point_spacing_m,
                                      .rating = flags.rating,
                                      .threads = flags.threads};
  CatchInterruptions();
  std::vector<local::DriveToProcess> jobs;
  jobs.reserve(drives.size());
  for (const drive::Segmenter& drive : drives) {
    jobs.push_back({&drive, drives.size() > 1 ? flags.out / drive.drive().name : flags.out});
  }
  const std::vector<local::ProcessSummary> summaries = ProcessWithProgress(jobs, options);
  for (std::size_t index = 0; index < jobs.size(); ++index) {
    for (const std::string& warning : summaries[index].warnings) {
      std::cerr << "roadweave: warning: " << drives[index].drive().name << ": " << warning << '\n';
    }
    std::cout << jobs[index].out.string() << ": " << summaries[index].outline << '\n' << std::flush;
  }
}

}  // namespace

void AddProcess(CLI::App& app) {
  const auto flags = std::make_shared<ProcessFlags>();
  CLI::App* command = app.add_subcommand("process", "Map drives on this machine, with no server");
  command->add_option("DRIVE", flags->drives, "Drive folders; with several, each gets a folder within OUT")
      ->required()
      ->type_name("");
  command->add_option("-o,--output", flags->out, "The folder for the results")->required()->type_name("OUT");
  flags->priors.AddTo(*command);
  command->add_option("--fusion", flags->fusion, "smoother, aekf or ekf")->type_name("METHOD")->capture_default_str();
  command->add_option("--threads", flags->threads, "By default, one per core")->check(CLI::Range(1, 1024));
  command
      ->add_option(
          "--point-spacing", flags->point_spacing_m,
          "Metres between the points of points.las; by default 0.02 from a downward camera, 0.1 from a forward one")
      ->check(CLI::Range(0.001, 100.0));
  flags->times.AddTo(*command);
  AddRatingFlags(*command, flags->rating);
  command->callback([flags] { RunProcess(*flags); });
}

}  // namespace roadweave::cli
