cmake_minimum_required(VERSION 3.20)
project(examples LANGUAGES C)

find_package(mimofft 0.1 REQUIRED)
foreach(name mixture callback)
  add_executable(${name} ${name}.c)
  target_link_libraries(${name} PRIVATE mimofft::mimofft m)
endforeach()
