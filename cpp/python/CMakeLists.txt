find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

# pip installs pybind11 in a new place for every build. Compiling against a copy that changes only
# with its contents lets a second installation reuse the first one's objects.
file(GLOB_RECURSE headers RELATIVE ${pybind11_INCLUDE_DIR} ${pybind11_INCLUDE_DIR}/pybind11/*.h)
foreach(header IN LISTS headers)
  configure_file(${pybind11_INCLUDE_DIR}/${header} include/${header} COPYONLY)
endforeach()

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
Python_add_library(_core MODULE WITH_SOABI ${sources})
target_include_directories(_core SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)
set_target_properties(_core PROPERTIES CXX_VISIBILITY_PRESET hidden)

# Most of a file's time goes to pybind11's headers and to optimising its glue, which is not hot.
if(NOT DEFINED CMAKE_UNITY_BUILD)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
if(NOT MIMOFFT_SANITIZE)
  target_compile_options(_core PRIVATE -O1)
  set_source_files_properties(frames.cpp PROPERTIES COMPILE_OPTIONS -O2)
endif()
target_link_libraries(_core PRIVATE mimofft)

# MKL and pyFFTW export FFTW's names too, so our copy must not be visible to them.
if(APPLE)
  target_link_options(_core PRIVATE "LINKER:-exported_symbol,_PyInit__core")
elseif(NOT WIN32)
  target_link_options(_core PRIVATE "LINKER:--exclude-libs,ALL")
endif()

install(TARGETS _core LIBRARY DESTINATION mimofft COMPONENT python)
