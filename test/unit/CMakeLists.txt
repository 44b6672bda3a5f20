# Every .cpp file here goes into two GoogleTest programs: one linked with the
# runtime's core as it ships, and one with all of it under ThreadSanitizer.

configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)

find_package(GTest QUIET)
file(GLOB sources CONFIGURE_DEPENDS *.cpp)
if(NOT GTest_FOUND OR NOT sources OR NOT TARGET xrel_core)
  message(STATUS "xrel: GoogleTest not found, so there are no unit tests")
  return()
endif()

function(xrel_add_unit_tests name)
  add_executable(${name} EXCLUDE_FROM_ALL ${sources})
  set_target_properties(${name} PROPERTIES
                        RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
  target_include_directories(${name} PRIVATE "${PROJECT_SOURCE_DIR}/test/support")
  target_compile_definitions(${name} PRIVATE
                             XREL_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  # Optimizing GoogleTest's macros takes far longer than running them.
  target_compile_options(${name} PRIVATE -Og -UNDEBUG)
  target_link_libraries(${name} PRIVATE GTest::gtest_main ${ARGN})
  if(TARGET GTest::gmock)
    target_link_libraries(${name} PRIVATE GTest::gmock)
  endif()
  add_dependencies(xrel_test_depends ${name})
endfunction()

xrel_add_unit_tests(xrel_unit_tests xrel_core)
if(XREL_LINT)
  return() # clang-tidy would check each file twice.
endif()

# A twin of xrel_core, with its sources and flags.
get_property(core_sources GLOBAL PROPERTY XREL_CORE_SOURCES)
add_library(xrel_core_tsan STATIC EXCLUDE_FROM_ALL ${core_sources})
set_target_properties(xrel_core_tsan PROPERTIES
                      ARCHIVE_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
foreach(property INCLUDE_DIRECTORIES COMPILE_DEFINITIONS COMPILE_OPTIONS)
  foreach(name ${property} INTERFACE_${property})
    set_property(TARGET xrel_core_tsan PROPERTY ${name}
                 "$<TARGET_PROPERTY:xrel_core,${name}>")
  endforeach()
endforeach()
target_compile_options(xrel_core_tsan PUBLIC -fsanitize=thread -Og -g1
                       $<$<CXX_COMPILER_ID:GNU>:-Wno-tsan>)
target_link_options(xrel_core_tsan PUBLIC -fsanitize=thread)

xrel_add_unit_tests(xrel_tsan_tests xrel_core_tsan)
