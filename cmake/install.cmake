# What `cmake --install` and the Debian package hold.

include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/texkiln)

install(TARGETS texkiln)
install(TARGETS texkiln_library EXPORT texkiln)
install(EXPORT texkiln NAMESPACE texkiln:: FILE texkilnConfig.cmake DESTINATION ${package_dir})
write_basic_package_version_file(texkilnConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/texkilnConfigVersion.cmake DESTINATION ${package_dir})
install(FILES host/texkiln.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/texkiln)
install(FILES host/support/request.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/texkiln/host/support)
install(FILES kernels/errors.h DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/texkiln/kernels)

install(FILES ${PROJECT_BINARY_DIR}/texkiln.1 DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES cli/texkiln.bash RENAME texkiln
        DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions)
install(FILES README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY docs samples DESTINATION ${CMAKE_INSTALL_DOCDIR} USE_SOURCE_PERMISSIONS)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The texkiln maintainers")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION graphics)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Bakes patterns and recipes to EXR and PNG, with the same bits on CUDA and on the CPU.")
# The CUDA runtime is linked in and finds a driver by itself, so neither is a dependency.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
include(CPack)
