#include <iostream>
#include <memory>

#include "cli/commands.h"
#include "drive/import/calibrate_rig.h"

namespace roadweave::cli {

void AddCalibrate(CLI::App& app) {
  const auto options = std::make_shared<importing::CalibrateOptions>();
  CLI::App& command =
      *app.add_subcommand("calibrate", "Write a rig from photographs of a checkerboard, or from another tool's file");
  CLI::Option* images =
      command.add_option("IMAGE", options->images, "Photographs of the board, at many tilts")->type_name("");
  command.add_option("-o,--output", options->out, "The rig to write")->required()->type_name("FILE");
  command.add_option("--board", options->board, "Its inner corners, such as 9x6 for 10 by 7 squares")
      ->type_name("COLUMNSxROWS");
  command.add_option("--square-mm", options->square_mm, "The side of a square")->check(CLI::Range(1.0, 1000.0));
  CLI::Option* ground = command
                            .add_option("--ground", options->on_ground,
                                        "Photographs from the mounted camera of the board lying on the road")
                            ->type_name("IMAGE");
  command.add_option("--from", options->from, "Take the lens from an OpenCV, ROS or Kalibr file")
      ->type_name("FILE")
      ->excludes(images, ground);
  command.add_option("--camera", options->camera, "Which of several in that file")->type_name("NAME");
  command.add_option("--height", options->height_m, "Metres from the road up to the lens, if no board lies there")
      ->check(CLI::Range(0.05, 30.0));
  command.add_option("--pitch", options->pitch_deg, "Degrees that the camera looks down, if no board lies there")
      ->check(CLI::Range(-45.0, 135.0));
  command.callback([options] { std::cout << importing::CalibrateRig(*options); });
}

}  // namespace roadweave::cli
