include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/corewolfe)
install(TARGETS corewolfe EXPORT corewolfeTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY cpp/include/corewolfe TYPE INCLUDE)
install(EXPORT corewolfeTargets NAMESPACE corewolfe:: DESTINATION ${package_dir})
write_basic_package_version_file(corewolfeConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/corewolfeConfig.cmake ${PROJECT_BINARY_DIR}/corewolfeConfigVersion.cmake
        DESTINATION ${package_dir})

file(RELATIVE_PATH include_from_lib ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/corewolfe.pc.in corewolfe.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/corewolfe.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
