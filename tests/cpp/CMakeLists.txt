add_compile_options(-O1)  # More takes longer to compile than it saves.

# One program per test_*.cpp. They may use the core's private headers.
file(GLOB sources CONFIGURE_DEPENDS test_*.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_link_libraries(${name} PRIVATE mimofft Threads::Threads ${CMAKE_DL_LIBS})
  add_test(NAME ${name} COMMAND ${name})
endforeach()

# Only where a watcher is known to be missing is the real-time test skipped, and not failed.
if(MIMOFFT_SANITIZE OR CMAKE_CROSSCOMPILING OR NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  set_tests_properties(test_realtime PROPERTIES SKIP_RETURN_CODE 77)
endif()

add_executable(languages ../languages/driver.cpp)
target_link_libraries(languages PRIVATE mimofft)

# Programs that were written against a release, unchanged. Each checks its own result.
file(GLOB sources CONFIGURE_DEPENDS ../released/*/examples/*)
foreach(source IN LISTS sources)
  string(REGEX REPLACE ".*/([^/]+)/examples/([^.]+).*" "released_\\1_\\2" name ${source})
  add_executable(${name} ${source})
  target_link_libraries(${name} PRIVATE mimofft)
  add_test(NAME ${name} COMMAND ${name})
endforeach()
