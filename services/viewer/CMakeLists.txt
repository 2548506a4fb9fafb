# Built beside the programs, where the tile service looks for it.
set(built ${PROJECT_BINARY_DIR}/share/roadweave/viewer)
set(installed ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/.package-lock.json)
file(GLOB sources CONFIGURE_DEPENDS index.html public/* src/*)
if(NOT ROADWEAVE_BUILD_TESTS)
  set(without_linters_and_tests --omit=dev)
endif()

add_custom_command(OUTPUT ${installed} DEPENDS package-lock.json WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
                   COMMAND npm ci --prefer-offline --no-audit --no-fund --loglevel=error ${without_linters_and_tests})
add_custom_command(OUTPUT ${built}/index.html DEPENDS ${installed} ${sources} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
                   COMMAND npm run --silent build -- --outDir ${built})
add_custom_target(services_viewer DEPENDS ${built}/index.html)
