roadweave_library(PUBLIC proto_rpc PRIVATE fmt::fmt)
