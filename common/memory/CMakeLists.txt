roadweave_library()
