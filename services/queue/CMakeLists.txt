roadweave_library(
  PUBLIC common_blob common_net store
  PRIVATE common_base common_daemon common_telemetry services_queue_jobs services_rpc store_inspection
)
