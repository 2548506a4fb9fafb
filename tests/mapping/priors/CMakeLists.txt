roadweave_test(common_base mapping_priors GDAL::GDAL)
