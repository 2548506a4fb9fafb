# One round of the faults. `./run chaos` is the full form.
add_test(NAME chaos COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/run --program $<TARGET_FILE:cli> --faults 36)
set_tests_properties(chaos PROPERTIES TIMEOUT 900)
