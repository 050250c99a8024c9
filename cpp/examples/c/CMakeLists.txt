cmake_minimum_required(VERSION 3.20)
project(mixture LANGUAGES C)

find_package(mimofft 0.1 REQUIRED)
add_executable(mixture mixture.c)
target_link_libraries(mixture PRIVATE mimofft::mimofft m)
