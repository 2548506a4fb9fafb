roadweave_library(
  PUBLIC common_geo
  PRIVATE common_base Boost::headers BZip2::BZip2 EXPAT::EXPAT Threads::Threads ZLIB::ZLIB
)
