roadweave_test(common_geo)
