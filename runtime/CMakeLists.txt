# The runtime loads into users' processes, so it links against libc alone. Its
# unwinder comes from the compiler's static support library.

# xrel_core knows nothing of hooks or live threads. The tool and the unit tests
# link it too.
file(GLOB XREL_CORE_SOURCES CONFIGURE_DEPENDS
     support/*.cpp graph/*.cpp report/*.cpp object/*.cpp libraries/*.cpp
     crossrelease/Crosslock.cpp crossrelease/History.cpp hang/Kernel.cpp)
include("${PROJECT_SOURCE_DIR}/utils/cmake/XrelKnown.cmake")
xrel_embed_descriptions(XREL_CORE_SOURCES)
set_property(GLOBAL PROPERTY XREL_CORE_SOURCES ${XREL_CORE_SOURCES})
file(GLOB XREL_LIVE_SOURCES CONFIGURE_DEPENDS
     classes/*.cpp order/*.cpp crossrelease/*.cpp data/*.cpp primitives/*.cpp
     thread/*.cpp checks/*.cpp hang/*.cpp hooks/*.cpp stubs/*.cpp)
list(REMOVE_ITEM XREL_LIVE_SOURCES ${XREL_CORE_SOURCES})

function(xrel_runtime_library name type)
  add_library(${name} ${type} ${ARGN})
  target_include_directories(${name} PUBLIC
    "${CMAKE_CURRENT_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}/include")
  target_compile_definitions(${name} PRIVATE XREL_VERSION="${PROJECT_VERSION}")
  # Unwind tables let cancellation and exceptions pass through the interceptors.
  target_compile_options(${name} PRIVATE
    -fno-exceptions -fno-rtti -fno-threadsafe-statics -fno-plt
    -fasynchronous-unwind-tables -ftls-model=initial-exec -fno-tree-vectorize)
  # libstdc++'s assertions would need its library. From release 15 on they are
  # the default in unoptimized code.
  target_compile_options(${name} PRIVATE
    -U_GLIBCXX_ASSERTIONS -D_GLIBCXX_NO_ASSERTIONS)
  if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
    target_compile_options(${name} PRIVATE -mprfchw) # Older chips ignore it.
  endif()
  set_target_properties(${name} PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
endfunction()

function(xrel_link_against_libc name)
  set_target_properties(${name} PROPERTIES LINKER_LANGUAGE C)
  target_link_options(${name} PRIVATE -static-libgcc -nodefaultlibs
    LINKER:-z,defs LINKER:-z,now LINKER:-z,nodelete LINKER:--exclude-libs,ALL
    LINKER:--as-needed)
  target_link_libraries(${name} PRIVATE gcc_eh gcc c)
endfunction()

xrel_runtime_library(xrel_core_objects OBJECT ${XREL_CORE_SOURCES})
xrel_runtime_library(xrel_core STATIC $<TARGET_OBJECTS:xrel_core_objects>)

xrel_runtime_library(xrel_live_objects OBJECT ${XREL_LIVE_SOURCES})
set(XREL_RUNTIME_OBJECTS
    $<TARGET_OBJECTS:xrel_core_objects> $<TARGET_OBJECTS:xrel_live_objects>)

xrel_runtime_library(xrel_rt SHARED ${XREL_RUNTIME_OBJECTS})
xrel_link_against_libc(xrel_rt)
target_link_options(xrel_rt PRIVATE
  "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map")

# Instrumented code refers to the runtime only weakly, which would pull nothing
# out of a real archive. So libxrel_rt.a is a linker script that names one
# relocatable object.
add_executable(xrel_rt_static ${XREL_RUNTIME_OBJECTS})
set_target_properties(xrel_rt_static PROPERTIES
  LINKER_LANGUAGE C OUTPUT_NAME libxrel_rt SUFFIX .o
  RUNTIME_OUTPUT_DIRECTORY "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/xrel")
target_link_options(xrel_rt_static PRIVATE -r -nostdlib -no-pie)
file(GENERATE OUTPUT "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/libxrel_rt.a"
     CONTENT "INPUT(xrel/libxrel_rt.o)\n")

function(xrel_preloaded_library name)
  xrel_runtime_library(${name} SHARED ${ARGN})
  target_link_libraries(${name} PRIVATE xrel_rt xrel_core)
  xrel_link_against_libc(${name})
  set_target_properties(${name} PROPERTIES
    BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH "$ORIGIN")
endfunction()

# For `xrel run`. A hunt has interceptors of its own for pipes.
set(XREL_PRELOAD_SOURCES
    preload/Locks.cpp preload/Signals.cpp preload/Start.cpp preload/Waits.cpp)
xrel_preloaded_library(xrel_preload ${XREL_PRELOAD_SOURCES} preload/Pipes.cpp)

# For `xrel hunt`: the same interceptors with pause points, and some more.
file(GLOB XREL_HUNT_SOURCES CONFIGURE_DEPENDS hunt/*.cpp)
xrel_preloaded_library(xrel_hunt ${XREL_PRELOAD_SOURCES} ${XREL_HUNT_SOURCES})
target_compile_options(xrel_hunt PRIVATE "SHELL:-include hunt/Points.h")
target_link_options(xrel_hunt PRIVATE LINKER:--wrap=pthread_once)

install(TARGETS xrel_rt xrel_preload xrel_hunt DESTINATION lib)
install(FILES $<TARGET_FILE:xrel_rt_static> DESTINATION lib/xrel)
install(FILES "${CMAKE_ARCHIVE_OUTPUT_DIRECTORY}/libxrel_rt.a" DESTINATION lib)
