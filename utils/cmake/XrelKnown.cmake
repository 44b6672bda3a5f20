# Makes a source file that holds runtime/libraries/known/*.txt as one string,
# without comments or padding, and appends it to the list SOURCES.
function(xrel_embed_descriptions sources)
  file(GLOB descriptions CONFIGURE_DEPENDS
       "${PROJECT_SOURCE_DIR}/runtime/libraries/known/*.txt")
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${descriptions})
  set(rows "")
  foreach(description IN LISTS descriptions)
    file(READ "${description}" text)
    string(REGEX REPLACE "#[^\n]*\n" "" text "${text}")
    string(REGEX REPLACE " +" " " text "${text}")
    string(APPEND rows "${text}")
  endforeach()
  set(output "${CMAKE_CURRENT_BINARY_DIR}/KnownLibraries.cpp")
  file(CONFIGURE OUTPUT "${output}" @ONLY CONTENT [[
#include "libraries/Description.h"
const char xrel::library::BuiltInRows[] = R"(@rows@)";
]])
  set(${sources} ${${sources}} "${output}" PARENT_SCOPE)
endfunction()
