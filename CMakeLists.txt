cmake_minimum_required(VERSION 3.25)
project(roadweave VERSION 0.1.0 LANGUAGES C CXX)

option(ROADWEAVE_BUILD_TESTS "Build the tests and benchmarks" ON)

include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)
include(cmake/targets.cmake)
include(cmake/released.cmake)

if(ROADWEAVE_BUILD_TESTS)
  enable_testing()
  include(GoogleTest)
  roadweave_add_folders(tests bench)
endif()
roadweave_add_folders(proto common drive mapping store client services edge-agent sim cli)
roadweave_forward_released_names()
include(cmake/install.cmake)
include(cmake/sanitizers.cmake)
