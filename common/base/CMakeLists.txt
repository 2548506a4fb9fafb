roadweave_library(PUBLIC fmt::fmt PRIVATE OpenSSL::Crypto)
