find_package(CURL REQUIRED)
roadweave_library(PRIVATE common_base common_net CURL::libcurl EXPAT::EXPAT ZLIB::ZLIB)
