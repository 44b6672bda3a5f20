# Makes a source file that holds runtime/libraries/known/*.txt as one string,
# without comments or padding, and the first letters of its rows. Appends it to
# the list SOURCES.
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
  string(REGEX MATCHALL "\n[^\n {:][^\n {:]?[^\n {:]?[^\n {:]?" starts "\n${rows}")
  list(TRANSFORM starts REPLACE "\n(.*)" "\"\\1\"")
  list(REMOVE_DUPLICATES starts)
  list(JOIN starts ", " starts)
  if("\n${rows}" MATCHES "\n{[^ ]*")
    message(FATAL_ERROR "A built-in row must not start with a brace: ${CMAKE_MATCH_0}")
  endif()
  set(output "${CMAKE_CURRENT_BINARY_DIR}/KnownLibraries.cpp")
  file(CONFIGURE OUTPUT "${output}" @ONLY CONTENT [[
#include "libraries/BuiltIn.h"
#include "libraries/Description.h"
const char xrel::library::BuiltInRows[] = R"(@rows@)";
const char xrel::library::BuiltInStarts[][5] = {@starts@, ""};
]])
  set(${sources} ${${sources}} "${output}" PARENT_SCOPE)
endfunction()
