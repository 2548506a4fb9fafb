#include "common/manual/manual.h"

#include <filesystem>
#include <fstream>
#include <memory>
#include <span>

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include "common/base/input_error.h"
#include "common/manual/completion.h"
#include "common/manual/pages.h"
#include "common/manual/reference.h"

namespace roadweave::manual {
namespace {

// Prints the file's path, for the installer's list.
void Install(const std::filesystem::path& file, const std::string& text) {
  std::filesystem::create_directories(file.parent_path());
  if (!(std::ofstream(file) << text << std::flush)) throw std::runtime_error("cannot write " + file.string());
  fmt::print("{}\n", file.string());
}

void InstallAll(const CLI::App& app, const std::filesystem::path& share) {
  const Command program = Describe(app);
  for (const auto& [name, page] : ManualPages(program, app.version())) Install(share / "man/man1" / name, page);
  Install(share / "bash-completion/completions" / app.get_name(), BashCompletion(program));
  Install(share / "zsh/site-functions" / ("_" + app.get_name()), ZshCompletion(program));
}

// CLI11 would pass over such a word, and then complain of what a later word's command lacks.
void RefuseUnknownCommand(const CLI::App& program, std::span<char*> words) {
  const CLI::App* command = &program;
  std::string name = program.get_name();
  for (const std::string word : words) {
    if (command->get_require_subcommand_min() == 0 || word.starts_with('-')) return;
    const auto named = command->get_subcommands([&](const CLI::App* child) { return child->check_name(word); });
    if (named.empty()) throw InputError("'{}' is not a command; see '{} --help'", word, name);
    command = named.front();
    name += " " + word;
  }
}

}  // namespace

void AddCommands(CLI::App& program) {
  const auto word = std::make_shared<std::string>();

  CLI::App& completion = *program.add_subcommand("completion", "Print a script with which a shell completes commands");
  completion.add_option("SHELL", *word, "The shell that is to source it")
      ->required()
      ->check(CLI::IsMember({"bash", "zsh"}));
  completion.callback(
      [&program, word] { fmt::print("{}", (*word == "bash" ? BashCompletion : ZshCompletion)(Describe(program))); });

  CLI::App& pages = *program.add_subcommand("manual")->group("");
  pages.add_option("FOLDER", *word)->required();
  pages.callback([&program, word] { InstallAll(program, *word); });

  CLI::App& reference = *program.add_subcommand("reference")->group("");
  reference.callback([&program] { fmt::print("{}", MarkdownReference(Describe(program))); });
}

void RunCommand(CLI::App& program, int argc, char** argv) {
  RefuseUnknownCommand(program, std::span(argv, argc).subspan(1));
  try {
    program.parse(argc, argv);
  } catch (const CLI::Success& help) {
    program.exit(help);
  } catch (const CLI::ParseError& error) {
    throw InputError("{}; see --help", error.what());
  }
}

}  // namespace roadweave::manual
