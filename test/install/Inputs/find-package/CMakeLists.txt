cmake_minimum_required(VERSION 3.21)
project(user C)

find_package(xrel 0.1 REQUIRED)

add_executable(by_function ../app.c)
xrel_instrument(by_function)

add_executable(by_target ../app.c)
target_link_libraries(by_target xrel::xrel)

add_executable(unchecked ../app.c)
target_link_libraries(unchecked PRIVATE xrel::headers)
