roadweave_library(PUBLIC Eigen3::Eigen fmt::fmt PRIVATE OpenSSL::Crypto)
