roadweave_library(
  PUBLIC common_blob common_store proto_rpc
  PRIVATE common_checksum common_condition_store common_daemon common_rpc_server common_tile
)
