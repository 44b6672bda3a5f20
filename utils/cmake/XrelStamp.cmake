# Writes the C++ file OUTPUT, which holds a hash of the plugin's sources.

set(root "${CMAKE_CURRENT_LIST_DIR}/../..")
file(GLOB_RECURSE sources "${root}/plugin/*.cpp" "${root}/plugin/*.h"
     "${root}/runtime/libraries/*")
set(hash "")
foreach(source IN LISTS sources ITEMS "${root}/include/xrel/abi.h")
  file(SHA1 "${source}" own)
  string(SHA1 hash "${hash}${own}")
endforeach()
file(WRITE "${OUTPUT}" "extern const char XrelSources[] = \"${hash}\";\n")
