roadweave_library(PRIVATE fmt::fmt OpenSSL::Crypto)
