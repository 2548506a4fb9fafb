roadweave_library(PUBLIC common_error PRIVATE Boost::headers Threads::Threads common_telemetry nlohmann_json::nlohmann_json)
