roadweave_test(common_http)
