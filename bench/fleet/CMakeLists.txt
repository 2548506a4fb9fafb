roadweave_program(bench-fleet client_admin client_upload)
