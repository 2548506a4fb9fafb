roadweave_library(PUBLIC proto PRIVATE common_base drive edge_agent_system yaml-cpp)
