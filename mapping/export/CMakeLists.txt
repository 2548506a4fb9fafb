roadweave_library(PUBLIC mapping_placing PRIVATE common_base fmt::fmt GDAL::GDAL PkgConfig::libzstd TBB::tbb)
# At -O2, GCC leaves the loops over a tile's cells unvectorised.
target_compile_options(mapping_export PRIVATE -O3)
