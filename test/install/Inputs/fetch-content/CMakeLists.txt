cmake_minimum_required(VERSION 3.21)
project(user C)

# A flag that the plugin could not be built with.
add_compile_options(-include no-such-header.h)

include(FetchContent)
FetchContent_Declare(xrel GIT_REPOSITORY "${XREL_URL}" GIT_TAG main)
FetchContent_MakeAvailable(xrel)

set_directory_properties(PROPERTIES COMPILE_OPTIONS "")
add_executable(app ../app.c)
xrel_instrument(app)
