#include "common/manual/command.h"

#include <CLI/CLI.hpp>

namespace roadweave::manual {
namespace {

// CLI11 tells of them only in a type's name, such as "TEXT:{debug,info}".
std::vector<std::string> ChoicesIn(const std::string& type) {
  const std::size_t open = type.find('{');
  const std::size_t close = type.find('}');
  if (open == std::string::npos || close == std::string::npos) return {};
  return CLI::detail::split(type.substr(open + 1, close - open - 1), ',');
}

Parameter DescribeOption(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  Parameter parameter = {.choices = ChoicesIn(type),
                         .help = option.get_description(),
                         .default_value = option.get_default_str(),
                         .variable = option.get_envname(),
                         .required = option.get_required(),
                         .repeats = option.get_expected_max() > 1};
  // That is how CLI11 writes an empty list.
  if (parameter.default_value == "[]") parameter.default_value.clear();
  for (const std::string& name : option.get_snames()) parameter.flags.push_back("-" + name);
  for (const std::string& name : option.get_lnames()) parameter.flags.push_back("--" + name);
  if (parameter.flags.empty()) {
    parameter.value = option.get_name();
  } else if (option.get_items_expected_max() > 0) {
    // A check's description follows the colon. HOST:PORT has one of its own.
    const std::string name = type.starts_with("HOST:PORT") ? "HOST:PORT" : type.substr(0, type.find(':'));
    parameter.value = name.empty() ? "VALUE" : name;
  }
  return parameter;
}

Command DescribeCommand(const CLI::App& app, const Command& parent) {
  Command command = {.words = parent.words, .help = app.get_description()};
  command.words.push_back(app.get_name());
  if (app.get_fallthrough() && parent.words.size() > 1) command.options = parent.options;
  for (const CLI::Option* option : app.get_options()) {
    if (option->get_group().empty() || option == app.get_help_ptr()) continue;
    (option->nonpositional() ? command.options : command.arguments).push_back(DescribeOption(*option));
  }
  for (const CLI::App* child : app.get_subcommands([](const CLI::App* sub) { return !sub->get_group().empty(); })) {
    command.commands.push_back(DescribeCommand(*child, command));
  }
  return command;
}

}  // namespace

Command Describe(const CLI::App& program) { return DescribeCommand(program, {}); }

std::vector<const Command*> Flatten(const Command& command) {
  std::vector<const Command*> all = {&command};
  for (const Command& child : command.commands) std::ranges::copy(Flatten(child), std::back_inserter(all));
  return all;
}

}  // namespace roadweave::manual
