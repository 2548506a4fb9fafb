find_package(ZLIB REQUIRED)
roadweave_library(
  PUBLIC common_net
  PRIVATE common_base common_telemetry Boost::headers nlohmann_json::nlohmann_json OpenSSL::SSL Threads::Threads
          ZLIB::ZLIB
)
