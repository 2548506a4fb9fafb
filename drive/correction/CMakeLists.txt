roadweave_library(PUBLIC proto_rpc)
