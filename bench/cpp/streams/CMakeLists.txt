# Streams against other libraries. A peer that is not installed is left out.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bench)

function(add_stream_bench name)
  add_executable(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE mimofft Threads::Threads)
endfunction()

function(add_peer target library header)
  string(MAKE_C_IDENTIFIER ${library} name)
  string(TOUPPER ${name} name)
  find_library(${name}_LIBRARY ${library})
  find_path(${name}_INCLUDE ${header})
  if(${name}_LIBRARY AND ${name}_INCLUDE)
    target_compile_definitions(${target} PRIVATE HAVE_${name})
    target_include_directories(${target} SYSTEM PRIVATE ${${name}_INCLUDE})
    target_link_libraries(${target} PRIVATE ${${name}_LIBRARY})
  endif()
endfunction()

# The direct filters get every licence that a user could give them, for each instruction set.
function(add_direct_filters name)
  add_library(direct_${name} OBJECT EXCLUDE_FROM_ALL direct_filters.cpp)
  target_compile_options(direct_${name} PRIVATE -O3 -ffast-math -fopenmp-simd ${ARGN})
  target_compile_definitions(direct_${name} PRIVATE INSTRUCTION_SET=${name})
  target_link_libraries(stream_converter PRIVATE direct_${name})
endfunction()

add_stream_bench(stream_converter converter.cpp)
add_peer(stream_converter liquid liquid/liquid.h)
add_direct_filters(baseline)
if(MIMOFFT_X86_64)
  add_direct_filters(avx2 -mavx2 -mfma -mtune=skylake)
  add_direct_filters(avx512 -march=skylake-avx512 -mprefer-vector-width=512)
endif()

add_stream_bench(stream_room room.cpp)
add_peer(stream_room zita-convolver zita-convolver.h)
add_stream_bench(stream_blocks blocks.cpp)
