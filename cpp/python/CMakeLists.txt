find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)

pybind11_add_module(_core NO_EXTRAS module.cpp frames.cpp model.cpp plan.cpp stream.cpp)
target_include_directories(_core PRIVATE ../src)
target_link_libraries(_core PRIVATE mimofft)

# MKL and pyFFTW export FFTW's names too, so our copy must not be visible to them.
if(APPLE)
  target_link_options(_core PRIVATE "LINKER:-exported_symbol,_PyInit__core")
else()
  target_link_options(_core PRIVATE "LINKER:--exclude-libs,ALL")
endif()

install(TARGETS _core LIBRARY DESTINATION mimofft COMPONENT python)
