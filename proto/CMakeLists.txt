roadweave_protos()
