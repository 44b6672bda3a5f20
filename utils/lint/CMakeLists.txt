# What utils/lint.sh needs built: its clang-tidy plugin.
add_library(xrel_lint MODULE EXCLUDE_FROM_ALL SkipSystemHeaders.cpp)
target_link_libraries(xrel_lint PRIVATE xrel_llvm_19)
