find_package(ZLIB REQUIRED)
roadweave_library(
  PUBLIC common_error
  PRIVATE Boost::headers common_checksum common_telemetry nlohmann_json::nlohmann_json Threads::Threads ZLIB::ZLIB
)
