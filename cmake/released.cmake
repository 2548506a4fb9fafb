# Programs written against release 0.1.0 include headers and link targets by the paths of that time. Each row names a
# folder of that release, and where its files are. Nothing in the tree uses the old names.
set(MOVED_FOLDERS
  "common/checksum                     common/base"
  "common/condition                    mapping/condition/model mapping/plan"
  "common/dem                          mapping/priors"
  "common/drive                        drive drive/logs common/text"
  "common/earth                        common/geo"
  "common/error                        common/base"
  "common/forward_view                 mapping/vision/forward_view"
  "common/grain                        mapping/vision/grain"
  "common/image                        drive/frames mapping/vision"
  "common/memory                       common/base"
  "common/osm                          mapping/priors/osm"
  "common/raster                       mapping/priors"
  "common/speed                        drive"
  "common/statistics                   common/base"
  "common/strip                        mapping/strip"
  "common/tile                         mapping/tiling/address"
  "common/tile/image                   mapping/tiling"
  "services/fusion                     mapping/fusion"
  "services/fusion/aerial              mapping/fusion/aerial"
  "services/fusion/filter              mapping/fusion/filter"
  "services/fusion/graph               mapping/fusion/graph"
  "services/fusion/model               mapping/fusion/model"
  "services/fusion/revisit             mapping/revisit/alignment"
  "services/fusion/roads               mapping/fusion/roads"
  "services/odometry                   mapping/odometry"
  "services/odometry/downward          mapping/odometry/downward"
  "services/odometry/forward           mapping/odometry/forward"
  "services/reconstruction             mapping/surface"
  "services/reconstruction/condition   mapping/condition"
  "services/reconstruction/dense       mapping/surface/dense"
  "services/reconstruction/downward    mapping/surface/downward"
  "services/reconstruction/export      mapping/export"
  "services/reconstruction/forward     mapping/surface/forward"
  "services/reconstruction/placing     mapping/placing"
  "services/reconstruction/revisit     mapping/revisit")

set(RELEASED_INCLUDE_DIR ${PROJECT_BINARY_DIR}/released)

# Writes a forwarding header for each old path, and adds a target for each old name that is free.
function(roadweave_forward_released_names)
  foreach(row IN LISTS MOVED_FOLDERS)
    separate_arguments(new_folders UNIX_COMMAND "${row}")
    list(POP_FRONT new_folders old_folder)
    foreach(new_folder IN LISTS new_folders)
      file(GLOB headers RELATIVE ${PROJECT_SOURCE_DIR}/${new_folder} ${PROJECT_SOURCE_DIR}/${new_folder}/*.h)
      foreach(header IN LISTS headers)
        file(CONFIGURE OUTPUT ${RELEASED_INCLUDE_DIR}/${old_folder}/${header}
             CONTENT "#include \"${new_folder}/${header}\"\n")
      endforeach()
    endforeach()

    string(MAKE_C_IDENTIFIER ${old_folder} old_target)
    if(NOT TARGET ${old_target})
      list(TRANSFORM new_folders REPLACE "/" "_" OUTPUT_VARIABLE new_targets)
      add_library(${old_target} INTERFACE)
      target_link_libraries(${old_target} INTERFACE ${new_targets})
    endif()
  endforeach()
endfunction()
