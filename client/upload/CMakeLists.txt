roadweave_library(PUBLIC common_rpc PRIVATE common_base proto_rpc)
