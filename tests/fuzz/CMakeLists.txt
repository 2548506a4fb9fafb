# Only tools/fuzz builds this. Other builds know of it so that it is linted.
add_executable(tests_fuzz EXCLUDE_FROM_ALL main.cc)
target_include_directories(tests_fuzz PRIVATE ${PROJECT_SOURCE_DIR})
if(NOT ROADWEAVE_FUZZ)
  return()
endif()

# Instrumenting is slow, so the files that parse are compiled again, and not the servers around them.
set(parsers
  common/base/*.cc common/blob/*.cc common/camera/calibration.cc common/camera/lens.cc common/http/message.cc
  common/http/representation.cc common/image/*.cc common/net/*.cc common/text/*.cc
  drive/*.cc drive/import/calibration/calibration_file.cc drive/import/calibration/opencv_xml.cc
  drive/import/footage/exif.cc drive/import/footage/xmp.cc drive/logs/*.cc
  edge-agent/config/*.cc edge-agent/obd/*.cc edge-agent/spool/journal.cc edge-agent/system/*.cc
  mapping/condition/model/rating.cc mapping/priors/osm/way.cc mapping/strip/*.cc mapping/tiling/address/*.cc
  services/ingestion/segment_check.cc services/ingestion/segment_limits.cc services/tiles/parameters.cc
  services/tiles/posted_line.cc store/backup/manifest.cc tests/parsers/targets/*.cc tests/support/files.cc)
list(TRANSFORM parsers PREPEND ${PROJECT_SOURCE_DIR}/)
file(GLOB parsers CONFIGURE_DEPENDS ${parsers})
target_sources(tests_fuzz PRIVATE ${parsers})
set_target_properties(tests_fuzz PROPERTIES UNITY_BUILD_MODE GROUP)
foreach(file IN LISTS parsers)
  file(RELATIVE_PATH name ${PROJECT_SOURCE_DIR} ${file})
  cmake_path(GET name PARENT_PATH folder)
  string(MAKE_C_IDENTIFIER ${folder} group)
  set_source_files_properties(${file} PROPERTIES UNITY_GROUP ${group})
endforeach()

set(sanitizers -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)
target_compile_options(tests_fuzz PRIVATE ${sanitizers} -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS)
target_link_options(tests_fuzz PRIVATE ${sanitizers})
pkg_check_modules(fuzzed REQUIRED IMPORTED_TARGET absl_strings absl_time libexif libcurl libjpeg libturbojpeg libzstd)
target_link_libraries(tests_fuzz PRIVATE store common_telemetry Eigen3::Eigen EXPAT::EXPAT fmt::fmt
                      OpenCV::imgcodecs OpenCV::imgproc OpenSSL::SSL PkgConfig::fuzzed proto_rpc TBB::tbb yaml-cpp
                      ZLIB::ZLIB)
