# One program per cpp/*.cpp. They may use the core's private headers, and FFTW.
file(GLOB sources CONFIGURE_DEPENDS cpp/*.cpp)
foreach(source IN LISTS sources)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_include_directories(${name} PRIVATE ${PROJECT_SOURCE_DIR}/cpp/src)
  target_link_libraries(${name} PRIVATE mimofft mimofft::fftw Threads::Threads)
endforeach()
add_subdirectory(cpp/streams)
