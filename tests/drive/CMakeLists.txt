roadweave_test(common_base drive)
