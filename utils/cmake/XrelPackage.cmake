# Installs the header, the manual and the files by which other builds find xrel,
# and describes the .deb. Each binary is installed by its own folder. The
# binaries find one another by relative paths, so the layout is fixed.

include(CMakePackageConfigHelpers)
write_basic_package_version_file(xrelConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
configure_file("${CMAKE_CURRENT_LIST_DIR}/xrel.pc.in" xrel.pc @ONLY)

install(FILES "${CMAKE_CURRENT_LIST_DIR}/xrelConfig.cmake"
              "${CMAKE_CURRENT_LIST_DIR}/XrelTargets.cmake"
              "${PROJECT_BINARY_DIR}/xrelConfigVersion.cmake"
        DESTINATION lib/cmake/xrel)
install(FILES "${PROJECT_BINARY_DIR}/xrel.pc" DESTINATION lib/pkgconfig)
install(FILES include/xrel/xrel.h DESTINATION include/xrel)
install(FILES README.md DESTINATION share/doc/xrel OPTIONAL)
install(DIRECTORY docs DESTINATION share/doc/xrel)

set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR "")
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The xrel project")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION devel)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "A Clang plugin and a runtime that report the deadlocks a program could have\n"
    "had, through locks, condition variables, joins and other waits.")
string(JOIN "" CPACK_DEBIAN_PACKAGE_DESCRIPTION ${CPACK_DEBIAN_PACKAGE_DESCRIPTION})

# `xrel run` is of use without a compiler. llvm-<v> has the symbolizer.
set(compilers ${XREL_LLVM_MAIN} ${XREL_LLVM_VERSIONS})
list(REMOVE_DUPLICATES compilers)
list(TRANSFORM compilers PREPEND clang-)
list(JOIN compilers " | " compilers)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "${compilers}, llvm-${XREL_LLVM_MAIN}")
include(CPack)
