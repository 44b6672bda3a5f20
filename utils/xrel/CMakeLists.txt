# LLVM's support library is linked statically where it can be, so that the tool
# starts quickly and runs on machines that have no LLVM.

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_executable(xrel_tool ${sources})
set_target_properties(xrel_tool PROPERTIES OUTPUT_NAME xrel)
target_include_directories(xrel_tool PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
target_compile_definitions(xrel_tool PRIVATE XREL_VERSION="${PROJECT_VERSION}")
target_compile_options(xrel_tool PRIVATE -fno-exceptions)

set(llvm_lib "${XREL_LLVM_${XREL_LLVM_MAIN}_LIBRARY_DIR}")
if(EXISTS "${llvm_lib}/libLLVMSupport.a")
  set(support "${llvm_lib}/libLLVMSupport.a" "${llvm_lib}/libLLVMDemangle.a")
  # Older releases ask the terminal library about colours.
  xrel_llvm_config(system ${XREL_LLVM_MAIN} "--link-static;--system-libs;support")
  string(REGEX MATCHALL "-l(tinfo|terminfo|n?cursesw?)" terminal "${system}")
  list(APPEND support ${terminal})
else()
  xrel_llvm_config(support ${XREL_LLVM_MAIN} "--link-shared;--libfiles")
  set_target_properties(xrel_tool PROPERTIES INSTALL_RPATH_USE_LINK_PATH ON)
endif()

find_package(Threads REQUIRED)
target_link_libraries(xrel_tool PRIVATE xrel_core xrel_llvm_${XREL_LLVM_MAIN}
                      ${support} Threads::Threads ${CMAKE_DL_LIBS})
target_link_options(xrel_tool PRIVATE LINKER:--gc-sections LINKER:--as-needed)

# lit builds the fuzz targets with Clang. This tells clang-tidy their flags.
if(XREL_LINT)
  file(GLOB fuzzers "${PROJECT_SOURCE_DIR}/test/fuzz/*.cpp")
  add_library(xrel_fuzzers OBJECT EXCLUDE_FROM_ALL ${fuzzers})
  target_include_directories(xrel_fuzzers PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
  target_link_libraries(xrel_fuzzers PRIVATE xrel_core xrel_llvm_${XREL_LLVM_MAIN})
endif()

install(TARGETS xrel_tool DESTINATION bin)
