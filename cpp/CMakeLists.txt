include(cmake/Fftw.cmake)

add_library(mimofft
  src/api/arguments.cpp
  src/api/band.cpp
  src/api/c_interface.cpp
  src/api/plan.cpp
  src/api/response.cpp
  src/api/stream.cpp
  src/api/system.cpp
  src/bin_batch.cpp
  src/checks.cpp
  src/chirp_fft.cpp
  src/dense_map.cpp
  src/executor.cpp
  src/fft.cpp
  src/invert.cpp
  src/kernels/dispatch.cpp
  src/kernels/portable.cpp
  src/memory.cpp
  src/mixed_fft.cpp
  src/pipeline.cpp
  src/product.cpp
  src/race.cpp
  src/radix_choice.cpp
  src/radix_pass.cpp
  src/row_transforms.cpp
  src/stiff_least_squares.cpp
  src/stream/blend.cpp
  src/stream/chirp.cpp
  src/stream/continuation.cpp
  src/stream/copy_rows.cpp
  src/stream/design.cpp
  src/stream/frame.cpp
  src/stream/guard.cpp
  src/stream/ratio.cpp
  src/stream/sampler.cpp
  src/stream/search.cpp
  src/stream/streamer.cpp
  src/stream/verify.cpp
  src/table.cpp
  src/thread_pool.cpp
  src/weighting.cpp
)
add_library(mimofft::mimofft ALIAS mimofft)
target_compile_features(mimofft PUBLIC $<BUILD_INTERFACE:cxx_std_17>)
target_include_directories(mimofft
  PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>
  PRIVATE src)
target_link_libraries(mimofft PRIVATE $<BUILD_INTERFACE:mimofft::fftw> Threads::Threads)
set_source_files_properties(src/api/c_interface.cpp
  PROPERTIES COMPILE_DEFINITIONS MIMOFFT_VERSION="${PROJECT_VERSION}")

# Only these files see wider instruction sets; dispatch.cpp picks one at run time.
function(mimofft_add_kernel name)
  target_sources(mimofft PRIVATE src/kernels/${name}.cpp)
  set_source_files_properties(src/kernels/${name}.cpp
    PROPERTIES COMPILE_OPTIONS "-ffp-contract=fast;${ARGN}")
endfunction()
set_source_files_properties(src/kernels/portable.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
include(CheckSymbolExists)
check_symbol_exists(__x86_64__ "" MIMOFFT_X86_64)
check_symbol_exists(__aarch64__ "" MIMOFFT_AARCH64)
if(MIMOFFT_X86_64)
  mimofft_add_kernel(avx2 -mavx2 -mfma)
  mimofft_add_kernel(avx512 -mavx512f -mavx512dq -mfma)
elseif(MIMOFFT_AARCH64)
  mimofft_add_kernel(neon)
endif()

include(cmake/Install.cmake)

if(MIMOFFT_PYTHON)
  add_subdirectory(python)
endif()
