roadweave_library(PUBLIC edge_agent_spool PRIVATE sim fmt::fmt)
