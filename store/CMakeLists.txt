roadweave_library(
  PUBLIC mapping_plan mapping_tiling_address fmt::fmt
  PRIVATE common_base mapping_findings PkgConfig::libpqxx
)

# The migrations are compiled in, as a list of string literals in order of their numbers.
file(GLOB migrations CONFIGURE_DEPENDS migrations/*.sql)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${migrations})
set(literals "")
foreach(migration IN LISTS migrations)
  file(READ ${migration} sql)
  string(APPEND literals "R\"sql(${sql})sql\",\n")
endforeach()
file(CONFIGURE OUTPUT ${PROJECT_BINARY_DIR}/generated/store/migrations.inc CONTENT "@literals@" @ONLY)
target_include_directories(store SYSTEM PRIVATE ${PROJECT_BINARY_DIR}/generated)
