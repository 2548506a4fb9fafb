roadweave_library(PRIVATE common_base common_telemetry OpenSSL::SSL)
