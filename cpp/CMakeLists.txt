# The compiler knows its target; each system has another name for the processor.
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" MIMOFFT_X86_64)
check_symbol_exists(__aarch64__ "" MIMOFFT_AARCH64)

include(cmake/Fftw.cmake)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/*.cpp)
list(FILTER sources EXCLUDE REGEX "src/simd/sets/")
add_library(mimofft ${sources})
add_library(mimofft::mimofft ALIAS mimofft)
target_compile_features(mimofft PUBLIC $<BUILD_INTERFACE:cxx_std_17>)
target_include_directories(mimofft
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE src)
target_link_libraries(mimofft PRIVATE $<BUILD_INTERFACE:mimofft::fftw> Threads::Threads)
# Or GCC would inline no exported function, in case another library replaces it.
target_compile_options(mimofft PRIVATE $<$<CXX_COMPILER_ID:GNU>:-fno-semantic-interposition>)
set_source_files_properties(src/api/runtime.cpp
  PROPERTIES COMPILE_DEFINITIONS MIMOFFT_VERSION="${PROJECT_VERSION}")

# Only these files see wider instruction sets; dispatch.cpp picks one at run time.
function(mimofft_add_instruction_set name)
  file(GLOB own CONFIGURE_DEPENDS src/simd/sets/${name}*.cpp)
  target_sources(mimofft PRIVATE ${own})
  set_source_files_properties(${own} PROPERTIES COMPILE_OPTIONS "${ARGN}")
  if(MIMOFFT_SANITIZE)  # Optimising the checks in the unrolled FFTs takes minutes.
    set_property(SOURCE src/simd/sets/${name}_lanes.cpp APPEND PROPERTY COMPILE_OPTIONS -O0)
  endif()
endfunction()
mimofft_add_instruction_set(portable -ffp-contract=off)
if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL "GNU" AND MIMOFFT_X86_64)
  # On Windows, GCC spills wide vectors as if the stack were aligned for them.
  target_compile_options(mimofft PRIVATE -Wa,-muse-unaligned-vector-move)
endif()
if(MIMOFFT_X86_64)
  mimofft_add_instruction_set(avx2 -ffp-contract=fast -mavx2 -mfma)
  mimofft_add_instruction_set(avx512 -ffp-contract=fast -mavx512f -mavx512dq -mfma)
elseif(MIMOFFT_AARCH64)
  mimofft_add_instruction_set(neon -ffp-contract=fast)
endif()

include(cmake/Install.cmake)

if(MIMOFFT_PYTHON)
  add_subdirectory(python)
endif()
