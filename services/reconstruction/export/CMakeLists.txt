roadweave_library(PUBLIC services_reconstruction_placing PRIVATE fmt::fmt GDAL::GDAL PkgConfig::libzstd TBB::tbb)
# At -O2, GCC leaves the loops over a tile's cells unvectorised.
target_compile_options(services_reconstruction_export PRIVATE -O3)
