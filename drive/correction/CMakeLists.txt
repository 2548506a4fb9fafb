roadweave_library(PUBLIC proto_rpc PRIVATE drive_logs)
