roadweave_library(PUBLIC proto PRIVATE common_drive edge_agent_system yaml-cpp)
