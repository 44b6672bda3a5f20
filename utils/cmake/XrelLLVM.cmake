# Finds the installed releases of LLVM through llvm-config. LLVM's own CMake
# package cannot be loaded for more than one release in a build.
#
#   XREL_LLVM_VERSIONS               the major versions to build for
#   XREL_LLVM_MAIN                   the one for the tool: 19, else the newest
#                                    that is supported
#   XREL_LLVM_<v>_INCLUDE_DIR, _LIBRARY_DIR, _BIN_DIR
#   XREL_LLVM_<v>_HAS_CLANG_HEADERS  whether the front-end part can be built
#   xrel_llvm_<v>                    a target with the headers and the flags
#                                    that they need; it links nothing
#
# -DXREL_LLVM_VERSIONS="16;19" demands exactly those releases, and
# -DXREL_LLVM_<v>_CONFIG=PATH names an llvm-config that is not found by itself.

# The releases that xrel is written for. A later one is tried all the same.
set(XREL_LLVM_OLDEST 14)
set(XREL_LLVM_NEWEST 22)
set(XREL_LLVM_VERSIONS "${XREL_LLVM_VERSIONS}" CACHE STRING
    "Major versions of LLVM to build for; empty for all that are found")

function(xrel_llvm_config out version option)
  execute_process(COMMAND "${XREL_LLVM_${version}_CONFIG}" ${option}
                  OUTPUT_VARIABLE answer OUTPUT_STRIP_TRAILING_WHITESPACE
                  ERROR_QUIET)
  set(${out} "${answer}" PARENT_SCOPE)
endfunction()

# Defines xrel_llvm_<version> and its variables if that release's headers exist.
function(xrel_find_llvm version)
  set(prefix XREL_LLVM_${version})
  find_program(${prefix}_CONFIG NAMES llvm-config-${version} llvm-config
               HINTS /usr/lib/llvm-${version}/bin)
  set(headers "")
  xrel_llvm_config(release ${version} --version)
  if(release MATCHES "^${version}\\.")
    xrel_llvm_config(headers ${version} --includedir)
  endif()
  if(NOT EXISTS "${headers}/llvm/IR/Module.h")
    unset(${prefix}_CONFIG CACHE) # Look again once it has been installed.
    return()
  endif()

  xrel_llvm_config(libraries ${version} --libdir)
  xrel_llvm_config(programs ${version} --bindir)
  set(${prefix}_INCLUDE_DIR "${headers}" PARENT_SCOPE)
  set(${prefix}_LIBRARY_DIR "${libraries}" PARENT_SCOPE)
  set(${prefix}_BIN_DIR "${programs}" PARENT_SCOPE)
  if(EXISTS "${headers}/clang/AST/AST.h")
    set(${prefix}_HAS_CLANG_HEADERS TRUE PARENT_SCOPE)
  else()
    set(${prefix}_HAS_CLANG_HEADERS FALSE PARENT_SCOPE)
  endif()

  add_library(xrel_llvm_${version} INTERFACE)
  target_include_directories(xrel_llvm_${version} SYSTEM INTERFACE "${headers}")
  xrel_llvm_config(rtti ${version} --has-rtti)
  if(NOT rtti)
    target_compile_options(xrel_llvm_${version} INTERFACE -fno-rtti)
  endif()
endfunction()

set(supported "${XREL_LLVM_OLDEST} to ${XREL_LLVM_NEWEST}")
if(XREL_LLVM_VERSIONS)
  foreach(version IN LISTS XREL_LLVM_VERSIONS)
    if(NOT version MATCHES "^[1-9][0-9]*$" OR version LESS XREL_LLVM_OLDEST)
      message(FATAL_ERROR
              "xrel does not support LLVM '${version}'. Choose from ${supported}.")
    endif()
    xrel_find_llvm(${version})
    if(NOT TARGET xrel_llvm_${version})
      message(FATAL_ERROR
              "The headers of LLVM ${version} were not found. Install "
              "llvm-${version}-dev, or pass "
              "-DXREL_LLVM_${version}_CONFIG=/path/to/llvm-config.")
    endif()
  endforeach()
else()
  math(EXPR last "${XREL_LLVM_NEWEST} + 12")
  foreach(version RANGE ${XREL_LLVM_OLDEST} ${last})
    xrel_find_llvm(${version})
    if(TARGET xrel_llvm_${version})
      list(APPEND XREL_LLVM_VERSIONS ${version})
    endif()
  endforeach()
  if(NOT XREL_LLVM_VERSIONS)
    message(FATAL_ERROR
            "xrel needs the headers of one of LLVM ${supported}, and found none. "
            "On Debian: apt-get install clang-19 llvm-19-dev libclang-19-dev. "
            "Elsewhere, pass -DXREL_LLVM_19_CONFIG=/path/to/llvm-config.")
  endif()
endif()

list(SORT XREL_LLVM_VERSIONS)
list(GET XREL_LLVM_VERSIONS 0 XREL_LLVM_MAIN)
foreach(version IN LISTS XREL_LLVM_VERSIONS)
  if(version GREATER XREL_LLVM_NEWEST)
    message(NOTICE
            "xrel: note: LLVM ${version} is newer than the releases that xrel "
            "knows (${supported}), and is tried all the same. If it does not "
            "build, name others with -DXREL_LLVM_VERSIONS.")
  elseif(NOT XREL_LLVM_MAIN EQUAL 19)
    set(XREL_LLVM_MAIN ${version})
  endif()
endforeach()
list(JOIN XREL_LLVM_VERSIONS ", " found)
message(STATUS "xrel: building for LLVM ${found}")
