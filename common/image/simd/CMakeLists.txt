add_library(common_image_simd INTERFACE)
target_link_libraries(common_image_simd INTERFACE PkgConfig::libhwy)
# SSE4, AVX2 and AVX-512 cover the x86 machines worth tuning for; older ones get the portable target.
target_compile_definitions(common_image_simd INTERFACE "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_AVX3_DL)")
