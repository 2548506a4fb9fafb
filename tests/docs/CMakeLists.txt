foreach(test Commands Pages)
  add_test(NAME Manual.${test} COMMAND /usr/bin/python3 -B ${CMAKE_CURRENT_SOURCE_DIR}/manual_test.py ${test}
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(Manual.${test} PROPERTIES ENVIRONMENT ROADWEAVE_BUILD=${PROJECT_BINARY_DIR})
endforeach()
