roadweave_protos(GRPC proto PkgConfig::grpc++)
