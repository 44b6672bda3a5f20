# Nothing here is part of the default build, and nothing here is required by it.
#
#   cmake --build build --target check       builds everything and runs lit
#   build/bin/xrel-lit test/ir/FILE.c        runs one test, or one folder

add_custom_target(xrel_test_depends)
add_subdirectory(unit)

# Debian ships lit's sources with llvm-<v>-tools.
set(lit_hints "")
set(XREL_LIT_LLVMS "")
foreach(version IN LISTS XREL_LLVM_MAIN XREL_LLVM_VERSIONS)
  list(APPEND lit_hints "${XREL_LLVM_${version}_BIN_DIR}/../build/utils/lit")
endforeach()
foreach(version IN LISTS XREL_LLVM_VERSIONS)
  string(APPEND XREL_LIT_LLVMS
         "    \"${version}\": r\"${XREL_LLVM_${version}_BIN_DIR}\",\n")
endforeach()
find_path(XREL_LIT_DIR lit/main.py HINTS ${lit_hints}
          DOC "The folder that holds the Python package lit, if Python lacks it")

configure_file(lit.site.cfg.py.in lit.site.cfg.py @ONLY)
configure_file(xrel-lit.in "${PROJECT_BINARY_DIR}/bin/xrel-lit" @ONLY)

# For utils/test.sh: the main version first.
set(versions ${XREL_LLVM_MAIN} ${XREL_LLVM_VERSIONS})
list(REMOVE_DUPLICATES versions)
list(JOIN versions " " versions)
file(WRITE "${CMAKE_CURRENT_BINARY_DIR}/llvm-versions.txt" "${versions}\n")

add_custom_target(check
  COMMAND "${CMAKE_COMMAND}" --build "${PROJECT_BINARY_DIR}"
          --target all xrel_test_depends
  COMMAND "${PROJECT_BINARY_DIR}/bin/xrel-lit" -sv "${CMAKE_CURRENT_BINARY_DIR}"
  USES_TERMINAL VERBATIM)
