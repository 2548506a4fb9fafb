# Two components, `server` and `agent`, each of which is also a Debian package.
# The folders are fixed, since the tile service finds the viewer at ../share/roadweave/viewer from its program.

function(roadweave_install_program target component)
  install(TARGETS ${target} DESTINATION bin COMPONENT ${component})
  # The program writes its own manual pages and completion scripts.
  install(CODE "
    execute_process(COMMAND \"$<TARGET_FILE:${target}>\" manual \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/share\"
                    OUTPUT_VARIABLE written OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
    string(REPLACE \"\$ENV{DESTDIR}\${CMAKE_INSTALL_PREFIX}/\" \"\${CMAKE_INSTALL_PREFIX}/\" written \"\${written}\")
    string(REPLACE \"\\n\" \";\" written \"\${written}\")
    list(APPEND CMAKE_INSTALL_MANIFEST_FILES \${written})"
    COMPONENT ${component})
endfunction()

roadweave_install_program(cli server)
install(DIRECTORY ${PROJECT_BINARY_DIR}/share/roadweave DESTINATION share COMPONENT server)
install(FILES deploy/roadweave.service deploy/roadweave-worker@.service DESTINATION lib/systemd/system COMPONENT server)
install(FILES README.md CONTRIBUTING.md DEVELOPERS.md DESTINATION share/doc/roadweave COMPONENT server)
install(DIRECTORY docs DESTINATION share/doc/roadweave COMPONENT server)
install(FILES deploy/server.env deploy/worker.env DESTINATION share/doc/roadweave/examples COMPONENT server)

roadweave_install_program(edge_agent agent)
install(FILES deploy/roadweave-agent.service DESTINATION lib/systemd/system COMPONENT agent)
install(FILES docs/vehicle.md DESTINATION share/doc/roadweave-agent COMPONENT agent)
install(FILES deploy/agent.yaml DESTINATION share/doc/roadweave-agent/examples COMPONENT agent)
