# find_package(xrel). Paths are relative to this file, so the prefix can move.

get_filename_component(XREL_PREFIX "${CMAKE_CURRENT_LIST_DIR}/../../.." REALPATH)
set(XREL_PLUGIN "${XREL_PREFIX}/lib/libxrel.so")
set(XREL_TOOL "${XREL_PREFIX}/bin/xrel")

if(NOT TARGET xrel::xrel)
  include("${CMAKE_CURRENT_LIST_DIR}/XrelTargets.cmake")
  xrel_define_targets("${XREL_PLUGIN}" "${XREL_PREFIX}/include")
endif()
