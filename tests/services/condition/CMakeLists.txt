roadweave_test(ONE_PROCESS services_tiles tests_support_database GDAL::GDAL)
