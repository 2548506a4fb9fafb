# tools/sanitize sets ROADWEAVE_SANITIZERS, as to "address,undefined".

# Instruments the targets at and below a folder. Left as they are, and so taken from the compiler's cache, are generated
# code and the numerical stages, which are slow to compile and to run with checks.
function(roadweave_sanitize folder)
  get_directory_property(targets DIRECTORY ${folder} BUILDSYSTEM_TARGETS)
  foreach(target IN LISTS targets)
    get_target_property(type ${target} TYPE)
    if(type STREQUAL EXECUTABLE)
      # As shared libraries, the two runtimes would not write their reports to one place.
      target_link_options(${target} PRIVATE -fsanitize=${ROADWEAVE_SANITIZERS} -static-libasan -static-libubsan)
    endif()
    if(target MATCHES "^(proto|sim|mapping|client_export|drive_import)" AND NOT target MATCHES "^mapping_(condition_model|findings|plan|strip|tiling)")
      continue()
    endif()
    if(type MATCHES "EXECUTABLE|STATIC_LIBRARY")
      target_compile_options(${target} PRIVATE -fsanitize=${ROADWEAVE_SANITIZERS} -fno-sanitize-recover=undefined -O0 -g1 -w)
    endif()
  endforeach()
  get_directory_property(folders DIRECTORY ${folder} SUBDIRECTORIES)
  foreach(below IN LISTS folders)
    roadweave_sanitize(${below})
  endforeach()
endfunction()

if(ROADWEAVE_SANITIZERS)
  roadweave_sanitize(${PROJECT_SOURCE_DIR})
endif()
