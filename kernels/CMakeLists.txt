# The three drivers. Each is a set of objects, so that the tests can swap the CUDA one.

add_library(texkiln_cpu OBJECT
    host_memory.cpp cpu/cpu_backend.cpp cpu/simd_level.cpp reference/reference_backend.cpp)
target_link_libraries(texkiln_cpu PRIVATE host_thrust)
sorts_with_thrust(host_memory.cpp)

# Makes `target` build its sources for one SIMD level.
function(use_simd_level target level)
    set(scalar -DHWY_COMPILE_ONLY_SCALAR)
    set(sse4 -march=x86-64-v2)
    set(avx2 -march=x86-64-v3)
    set(avx512 -march=x86-64-v4)
    # Without inlining, shared functions would be emitted with this level's instructions.
    target_compile_options(${target} PRIVATE ${${level}} $<$<CONFIG:Debug>:-O1>)
    target_compile_definitions(${target} PRIVATE TEXKILN_SIMD_LEVEL=${level} HWY_DISABLE_PCLMUL_AES)
    target_include_directories(${target} SYSTEM PRIVATE ${HIGHWAY_INCLUDE_DIR})
    if(TEXKILN_SANITIZE)
        # These checks keep every temporary vector in memory, and then one file takes ten minutes
        # to compile. Bounds are still checked here, and the other backends keep every check.
        target_compile_options(${target} PRIVATE -fno-sanitize-address-use-after-scope
                               -fno-sanitize=null,alignment,object-size,vptr,pointer-overflow)
    endif()
endfunction()

set(levels scalar)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND levels sse4 avx2 avx512)
endif()
set(objects $<TARGET_OBJECTS:texkiln_cpu>)
foreach(level IN LISTS levels)
    add_library(texkiln_${level} OBJECT cpu/simd_kernels.cpp)
    use_simd_level(texkiln_${level} ${level})
    list(APPEND objects $<TARGET_OBJECTS:texkiln_${level}>)
endforeach()
set(TEXKILN_SIMD_LEVELS ${levels} PARENT_SCOPE)
set(TEXKILN_CPU_OBJECTS ${objects} PARENT_SCOPE)

set(cuda_sources cuda/cuda_backend.cpp cuda/device_tables.cu cuda/expression_kernel.cu
                 cuda/pattern_kernels.cu)
if(TEXKILN_HAS_CUDA)
    add_library(texkiln_cuda OBJECT ${cuda_sources})
    target_link_libraries(texkiln_cuda PUBLIC CUDA::cudart_static)
    # The tests read the very PTX that is shipped.
    file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/ptx)
    target_compile_options(texkiln_cuda PRIVATE
        $<$<COMPILE_LANGUAGE:CUDA>:--keep --keep-dir=${PROJECT_BINARY_DIR}/ptx>)
else()
    add_library(texkiln_cuda OBJECT cuda/absent.cpp)
endif()
list(TRANSFORM cuda_sources PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/)
set(TEXKILN_CUDA_SOURCES ${cuda_sources} PARENT_SCOPE)
