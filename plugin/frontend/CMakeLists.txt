# lib/xrel/libxrel-frontend-<v>.so, which the shim loads for -fplugin. Like the
# pass, it takes its symbols from the compiler that loads it.

foreach(version IN LISTS XREL_LLVM_VERSIONS)
  if(NOT XREL_LLVM_${version}_HAS_CLANG_HEADERS)
    message(STATUS "xrel: no -fplugin for Clang ${version}, "
                   "which needs libclang-${version}-dev")
    continue()
  endif()
  set(frontend xrel_frontend_${version})
  add_library(${frontend} MODULE Frontend.cpp)
  # GCC warns falsely about Clang's lazy pointers once it has inlined them.
  target_compile_options(${frontend} PRIVATE
    -fno-exceptions -Wno-nonnull $<$<CONFIG:Release>:-O1>)
  target_link_libraries(${frontend} PRIVATE xrel_llvm_${version})
  set_target_properties(${frontend} PROPERTIES
    OUTPUT_NAME xrel-frontend-${version}
    LIBRARY_OUTPUT_DIRECTORY "${CMAKE_LIBRARY_OUTPUT_DIRECTORY}/xrel"
    VISIBILITY_INLINES_HIDDEN ON)
  add_dependencies(xrel_for_clang_${version} ${frontend})
  install(TARGETS ${frontend} DESTINATION lib/xrel)
endforeach()
