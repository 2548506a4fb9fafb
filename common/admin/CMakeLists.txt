roadweave_library(PUBLIC common_rpc proto_rpc PRIVATE common_error)
