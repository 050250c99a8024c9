cmake_minimum_required(VERSION 3.20)
project(converter LANGUAGES CXX)

find_package(mimofft 0.1 REQUIRED)
add_executable(converter converter.cpp)
target_link_libraries(converter PRIVATE mimofft::mimofft)
