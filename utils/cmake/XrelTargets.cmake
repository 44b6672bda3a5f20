# What a user's project gets, from find_package(xrel) and FetchContent alike.
#
#   xrel::xrel                  link it to instrument a target
#   xrel::frontend              the same, also reading thread-safety attributes
#   xrel::headers               only <xrel/xrel.h>, for any compiler
#   xrel_instrument(TARGET...)  links xrel::xrel privately

function(xrel_define_targets plugin include_dir)
  add_library(xrel::headers INTERFACE IMPORTED GLOBAL)
  target_include_directories(xrel::headers INTERFACE "${include_dir}")

  add_library(xrel::xrel INTERFACE IMPORTED GLOBAL)
  target_link_libraries(xrel::xrel INTERFACE xrel::headers)
  target_compile_options(xrel::xrel INTERFACE
                         "$<$<COMPILE_LANGUAGE:C,CXX>:-fpass-plugin=${plugin}>")

  add_library(xrel::frontend INTERFACE IMPORTED GLOBAL)
  target_link_libraries(xrel::frontend INTERFACE xrel::xrel)
  target_compile_options(xrel::frontend INTERFACE
                         "$<$<COMPILE_LANGUAGE:C,CXX>:-fplugin=${plugin}>")
endfunction()

function(xrel_instrument)
  if(NOT ARGN)
    message(FATAL_ERROR "xrel_instrument needs the name of a target.")
  endif()
  foreach(target IN LISTS ARGN)
    if(NOT TARGET ${target})
      message(FATAL_ERROR "xrel_instrument: '${target}' is not a target.")
    endif()
    # Unlike target_link_libraries, this suits either of that command's forms,
    # and stays out of what a static library exports.
    set_property(TARGET ${target} APPEND PROPERTY LINK_LIBRARIES xrel::xrel)
  endforeach()
  if(NOT CMAKE_CXX_COMPILER_ID STREQUAL "Clang" AND
     NOT CMAKE_C_COMPILER_ID STREQUAL "Clang")
    message(FATAL_ERROR
            "xrel_instrument needs Clang. Configure a new build folder with "
            "-DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19, or "
            "check this build as it is with `xrel run`.")
  endif()
endfunction()
