cmake_minimum_required(VERSION 3.21)
project(xrel VERSION 0.2.0 LANGUAGES C CXX
        DESCRIPTION "A deadlock predictor for C and C++")

option(XREL_WERROR "Treat compiler warnings as errors" OFF)
option(XREL_BUILD_TOOL "Build the xrel tool" ${PROJECT_IS_TOP_LEVEL})

if(NOT PROJECT_IS_TOP_LEVEL)
  include(utils/cmake/XrelSubproject.cmake)
elseif(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ${PROJECT_IS_TOP_LEVEL})
# The build tree is laid out like an installed prefix.
set(CMAKE_LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_ARCHIVE_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/lib")
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
add_compile_options(-Wall -Wextra $<$<BOOL:${XREL_WERROR}>:-Werror>)

include(utils/cmake/XrelLLVM.cmake)

add_subdirectory(runtime)
add_subdirectory(plugin)
if(XREL_BUILD_TOOL)
  add_subdirectory(utils/xrel)
endif()
if(XREL_LINT)
  add_subdirectory(utils/lint)
endif()

if(PROJECT_IS_TOP_LEVEL)
  add_subdirectory(test)
  include(utils/cmake/XrelPackage.cmake)
endif()
