# lib/libxrel.so is a shim that loads lib/xrel/libxrel-<v>.so, the pass as built
# for the compiler's own release of LLVM. The pass links no LLVM library: its
# symbols come from the process that loads it.

add_library(xrel_plugin MODULE shim/Shim.cpp)
set_target_properties(xrel_plugin PROPERTIES
  OUTPUT_NAME xrel
  CXX_VISIBILITY_PRESET hidden)
target_compile_definitions(xrel_plugin PRIVATE
  XREL_LLVM_OLDEST=${XREL_LLVM_OLDEST} XREL_LLVM_NEWEST=${XREL_LLVM_NEWEST})
target_link_libraries(xrel_plugin PRIVATE ${CMAKE_DL_LIBS})
install(TARGETS xrel_plugin DESTINATION lib)

# Most of a source's compile time goes to LLVM's headers, so each folder is
# compiled as one file. The linter needs them one by one.
set(XREL_PASS_SOURCES "")
foreach(folder IN ITEMS "" /annotations /data /libraries /places /primitives)
  file(GLOB sources CONFIGURE_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}${folder}/*.cpp")
  string(MAKE_C_IDENTIFIER "pass${folder}" group)
  set_source_files_properties(${sources} PROPERTIES UNITY_GROUP ${group})
  list(APPEND XREL_PASS_SOURCES ${sources})
endforeach()

# A compiler cache hashes only the shim, so that must change when a part does.
file(GLOB_RECURSE parts CONFIGURE_DEPENDS *.cpp *.h ../runtime/libraries/*)
set(stamp "${PROJECT_SOURCE_DIR}/utils/cmake/XrelStamp.cmake")
add_custom_command(OUTPUT Stamp.cpp
  COMMAND "${CMAKE_COMMAND}" -DOUTPUT=Stamp.cpp -P "${stamp}"
  DEPENDS ${parts} "${PROJECT_SOURCE_DIR}/include/xrel/abi.h" "${stamp}"
  VERBATIM)
if(NOT XREL_LINT)
  target_sources(xrel_plugin PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/Stamp.cpp")
endif()

foreach(version IN LISTS XREL_LLVM_VERSIONS)
  set(pass xrel_pass_${version})
  add_library(${pass} MODULE ${XREL_PASS_SOURCES})
  target_include_directories(${pass} PRIVATE
    "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
  target_compile_definitions(${pass} PRIVATE XREL_VERSION="${PROJECT_VERSION}")
  # Nearly all of the pass's time is spent inside LLVM, so more buys nothing.
  target_compile_options(${pass} PRIVATE -fno-exceptions $<$<CONFIG:Release>:-O1>)
  target_link_libraries(${pass} PRIVATE xrel_llvm_${version} xrel_core)
  set_target_properties(${pass} PROPERTIES
    OUTPUT_NAME xrel-${version}
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/xrel"
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
  if(NOT XREL_LINT)
    set_target_properties(${pass} PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
  endif()
  # All that one Clang needs, for the demo and for projects that fetch xrel.
  add_custom_target(xrel_for_clang_${version})
  add_dependencies(xrel_for_clang_${version} xrel_plugin ${pass} xrel_rt)
  install(TARGETS ${pass} DESTINATION lib/xrel)
endforeach()

add_subdirectory(frontend)
