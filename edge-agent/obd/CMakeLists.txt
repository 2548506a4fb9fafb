roadweave_library(PUBLIC edge_agent_config edge_agent_system PRIVATE fmt::fmt)
