pkg_check_modules(aravis REQUIRED IMPORTED_TARGET aravis-0.8)
pkg_check_modules(libgpiod REQUIRED IMPORTED_TARGET libgpiod)
roadweave_library(
  PUBLIC edge_agent_capture
  PRIVATE edge_agent_system fmt::fmt OpenCV::imgproc PkgConfig::aravis PkgConfig::libgpiod PkgConfig::libturbojpeg
)
