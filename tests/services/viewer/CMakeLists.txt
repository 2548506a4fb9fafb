# The browser tests lie beside the viewer, whose packages they share.
add_test(NAME Viewer.InChromium COMMAND npm run --silent test WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/services/viewer)
set_tests_properties(Viewer.InChromium PROPERTIES TIMEOUT 900 ENVIRONMENT
  "ROADWEAVE_PROGRAM=${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/roadweave;ROADWEAVE_TEST_OUTPUT=${CMAKE_CURRENT_BINARY_DIR}/output")
