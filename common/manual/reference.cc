#include "common/manual/reference.h"

#include <algorithm>

#include <fmt/format.h>

namespace roadweave::manual {
namespace {

std::string TitleOf(const Command& command) { return fmt::format("{}", fmt::join(command.words, " ")); }

// So that Markdown shows it as it is, in a table too.
std::string Markdown(std::string_view text) {
  std::string escaped;
  for (const char c : text) {
    if (std::string_view("\\|*<`").find(c) != std::string_view::npos) escaped += '\\';
    escaped += c == '\n' ? ' ' : c;
  }
  return escaped;
}

// Such as "-o, --output OUT" or "DRIVE...".
std::string Spelling(const Parameter& parameter) {
  if (parameter.flags.empty()) return parameter.value + (parameter.repeats ? "..." : "");
  return fmt::format("{}{}{}", fmt::join(parameter.flags, ", "), parameter.value.empty() ? "" : " ", parameter.value);
}

std::string Usage(const Command& command) {
  std::string line = TitleOf(command);
  for (const Parameter& argument : command.arguments) {
    line += argument.required ? " " + Spelling(argument) : " [" + Spelling(argument) + "]";
  }
  for (const Parameter& option : command.options) {
    if (option.required) line += fmt::format(" {} {}", option.flags.front(), option.value);
  }
  return std::ranges::all_of(command.options, &Parameter::required) ? line : line + " [FLAG...]";
}

std::string TableRow(const Parameter& parameter) {
  std::vector<std::string> sentences;
  if (!parameter.help.empty()) sentences.push_back(Markdown(parameter.help));
  if (!parameter.choices.empty()) sentences.push_back(fmt::format("One of `{}`", fmt::join(parameter.choices, "`, `")));
  if (!parameter.default_value.empty()) sentences.push_back(fmt::format("By default `{}`", parameter.default_value));
  if (!parameter.variable.empty()) sentences.push_back(fmt::format("Also `${}`", parameter.variable));
  return fmt::format("| `{}` | {} |\n", Spelling(parameter), fmt::join(sentences, ". "));
}

std::string CommandSection(const Command& command) {
  std::string section =
      fmt::format("\n### {}\n\n{}.\n\n    {}\n", TitleOf(command), Markdown(command.help), Usage(command));
  if (command.arguments.empty() && command.options.empty()) return section;
  section += "\n| Argument or flag | Means |\n|---|---|\n";
  for (const Parameter& argument : command.arguments) section += TableRow(argument);
  for (const Parameter& option : command.options) section += TableRow(option);
  return section;
}

}  // namespace

std::string MarkdownReference(const Command& program) {
  std::string contents = "| Command | Does |\n|---|---|\n";
  std::string sections;
  for (const Command* command : Flatten(program)) {
    if (!command->commands.empty()) continue;
    contents += fmt::format("| [`{}`](#{}) | {} |\n", fmt::join(command->words.begin() + 1, command->words.end(), " "),
                            fmt::join(command->words, "-"), Markdown(command->help));
    sections += CommandSection(*command);
  }
  return fmt::format("## {}\n\n{}\n\n{}{}", TitleOf(program), Markdown(program.help), contents, sections);
}

}  // namespace roadweave::manual
