roadweave_test(common_base mapping_priors_osm EXPAT::EXPAT ZLIB::ZLIB)
