# Installs the library, its headers, a CMake package and a pkg-config file. The result can be moved,
# and needs nothing from the build tree.

include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

# What a program must link besides the library, for CMake and for pkg-config.
set(cmake_libraries "")
set(pc_libraries "")
get_target_property(library_type mimofft TYPE)
foreach(fftw IN ITEMS ${FFTW_fftw3_LIBRARY} ${FFTW_fftw3f_LIBRARY})
  get_filename_component(name ${fftw} NAME)
  if(library_type STREQUAL "SHARED_LIBRARY")
    if(name MATCHES "\\.a$" AND NOT APPLE)
      # Our copy must not stand in for one that the program has.
      target_link_options(mimofft PRIVATE "LINKER:--exclude-libs,${name}")
    endif()
  elseif(name MATCHES "\\.a$")
    # The archive may lie in the build tree, so it goes along.
    file(REAL_PATH ${fftw} archive)
    install(FILES ${archive} DESTINATION ${CMAKE_INSTALL_LIBDIR}/mimofft RENAME ${name})
    list(APPEND cmake_libraries "\${mimofft_libdir}/mimofft/${name}")
    list(APPEND pc_libraries "\${libdir}/mimofft/${name}")
  else()
    list(APPEND cmake_libraries ${fftw})
    list(APPEND pc_libraries ${fftw})
  endif()
endforeach()
if(library_type STREQUAL "STATIC_LIBRARY")
  # A C compiler does not link C++'s runtime by itself.
  set(runtime ${CMAKE_CXX_IMPLICIT_LINK_LIBRARIES} m)
  list(FILTER runtime INCLUDE REGEX "^(stdc\\+\\+|c\\+\\+|c\\+\\+abi|m)$")
  list(REMOVE_DUPLICATES runtime)
  list(APPEND cmake_libraries ${runtime} Threads::Threads)
  list(TRANSFORM runtime PREPEND -l)
  list(APPEND pc_libraries ${runtime} -pthread)
endif()
list(JOIN pc_libraries " " pc_libraries)

# Until 1.0, every minor release may change the binary interface.
set_target_properties(mimofft PROPERTIES
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR}
  DEFINE_SYMBOL ""
  INSTALL_RPATH_USE_LINK_PATH ON)
install(TARGETS mimofft EXPORT mimofft INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY include/mimofft TYPE INCLUDE)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE ${PROJECT_SOURCE_DIR}/NOTICE TYPE DOC)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/licenses TYPE DOC)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/mimofft)
install(EXPORT mimofft NAMESPACE mimofft:: FILE mimofftTargets.cmake DESTINATION ${package_dir})
configure_file(cmake/mimofftConfig.cmake.in mimofftConfig.cmake @ONLY)
write_basic_package_version_file(mimofftConfigVersion.cmake COMPATIBILITY SameMinorVersion)
install(FILES
  ${CMAKE_CURRENT_BINARY_DIR}/mimofftConfig.cmake
  ${CMAKE_CURRENT_BINARY_DIR}/mimofftConfigVersion.cmake
  DESTINATION ${package_dir})

file(RELATIVE_PATH pc_includedir ${CMAKE_INSTALL_FULL_LIBDIR} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(cmake/mimofft.pc.in mimofft.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/mimofft.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
