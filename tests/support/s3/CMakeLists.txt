set(installed ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/.package-lock.json)
add_custom_command(OUTPUT ${installed} DEPENDS package-lock.json WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
                   COMMAND npm ci --prefer-offline --ignore-scripts --no-audit --no-fund --loglevel=error)
add_custom_target(tests_support_s3rver DEPENDS ${installed})

roadweave_library(PUBLIC common_blob common_daemon tests_support)
target_compile_definitions(tests_support_s3 PRIVATE S3RVER="${CMAKE_CURRENT_SOURCE_DIR}/node_modules/s3rver/bin/s3rver.js")
add_dependencies(tests_support_s3 tests_support_s3rver)
