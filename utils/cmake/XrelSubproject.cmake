# Settings for a build inside a user's project (FetchContent, add_subdirectory).

# The project's flags are for its own code. The plugin loads into Clang, so it
# cannot take a sanitizer or another standard library, and the runtime must be
# fast in a debug build too.
string(TOUPPER "${CMAKE_BUILD_TYPE};${CMAKE_CONFIGURATION_TYPES}" configurations)
foreach(kind C CXX EXE_LINKER SHARED_LINKER MODULE_LINKER)
  set(CMAKE_${kind}_FLAGS "")
  foreach(configuration IN LISTS configurations)
    set(CMAKE_${kind}_FLAGS_${configuration} "")
  endforeach()
endforeach()
foreach(configuration IN LISTS configurations)
  set(CMAKE_${configuration}_POSTFIX "")
  foreach(kind LIBRARY ARCHIVE RUNTIME)
    unset(CMAKE_${kind}_OUTPUT_DIRECTORY_${configuration})
  endforeach()
endforeach()
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
set(CMAKE_CXX_CLANG_TIDY "")
set_directory_properties(PROPERTIES COMPILE_OPTIONS "-O2" LINK_OPTIONS ""
                         COMPILE_DEFINITIONS NDEBUG INCLUDE_DIRECTORIES "")

# Only what an instrumented target needs is built, and nothing is installed.
set_directory_properties(PROPERTIES EXCLUDE_FROM_ALL TRUE)

include("${CMAKE_CURRENT_LIST_DIR}/XrelTargets.cmake")
xrel_define_targets("${PROJECT_BINARY_DIR}/lib/libxrel.so"
                    "${PROJECT_SOURCE_DIR}/include")

if(CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  string(REGEX MATCH "^[0-9]+" clang_major "${CMAKE_CXX_COMPILER_VERSION}")
  if(NOT XREL_LLVM_VERSIONS)
    set(XREL_LLVM_VERSIONS ${clang_major})
  endif()
  add_dependencies(xrel::xrel xrel_for_clang_${clang_major})
endif()
