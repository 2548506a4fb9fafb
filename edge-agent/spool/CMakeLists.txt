find_package(ZLIB REQUIRED)
roadweave_library(PUBLIC common_drive edge_agent_config edge_agent_system PRIVATE common_checksum ZLIB::ZLIB)
