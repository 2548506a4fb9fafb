roadweave_library(PUBLIC proto_rpc PRIVATE common_geo fmt::fmt)
