#pragma once

#include <string>

#include <fmt/core.h>

#include "cli/commands.h"
#include "mapping/condition/model/rating.h"

namespace roadweave::cli {

// The limits must outlive the command.
inline void AddRatingFlags(CLI::App& command, condition::RatingLimits& limits) {
  const auto add = [&](const std::string& flag, condition::Limits& target, const std::string& metric) {
    command
        .add_option_function<std::string>(
            flag, [flag, &target](const std::string& text) { target = condition::ParseLimits(text, flag); },
            "A section's " + metric + " is good below the first and poor above the second")
        ->type_name("GOOD,POOR")
        ->default_str(fmt::format("{},{}", target.good_below, target.poor_above));
  };
  add("--iri-limits", limits.iri, "roughness in m/km");
  add("--rut-limits", limits.rut_mm, "rut depth in mm");
  add("--cracking-limits", limits.cracking_percent, "cracking in per cent");
}

}  // namespace roadweave::cli
