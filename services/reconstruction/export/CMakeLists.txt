roadweave_library(PUBLIC services_reconstruction_placing PRIVATE fmt::fmt GDAL::GDAL PkgConfig::libzstd TBB::tbb)
target_compile_options(services_reconstruction_export PRIVATE -fopenmp-simd)
