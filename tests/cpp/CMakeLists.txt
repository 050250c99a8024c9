# One program per test_*.cpp. They may use the core's private headers.
file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_link_libraries(${name} PRIVATE mimofft Threads::Threads ${CMAKE_DL_LIBS})
  add_test(NAME ${name} COMMAND ${name})
endforeach()
