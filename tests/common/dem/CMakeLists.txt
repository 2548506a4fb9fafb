roadweave_test(common_dem common_error GDAL::GDAL)
