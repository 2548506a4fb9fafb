roadweave_test(common_osm common_error EXPAT::EXPAT ZLIB::ZLIB)
