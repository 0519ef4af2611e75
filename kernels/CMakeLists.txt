# The three drivers. Each is a set of objects, so that the tests can swap the CUDA one.

file(GLOB sources CONFIGURE_DEPENDS ir/*.cpp driver/*.cpp reference/*.cpp cpu/*.cpp
     cpu/jit/*.cpp cpu/passes/*.cpp cpu/vm/*.cpp)
compile_together(sources cpu/passes cpu/vm)
add_library(texkiln_cpu OBJECT ${sources})
target_link_libraries(texkiln_cpu PRIVATE host_thrust fmt::fmt)
target_include_directories(texkiln_cpu SYSTEM PRIVATE ${XBYAK_INCLUDE_DIR})
sorts_with_thrust(driver/host_memory.cpp)
# These take long to optimise fully, and gain little by it.
set_source_files_properties(cpu/jit/compiled_region.cpp cpu/jit/x86_instructions.cpp
                            cpu/jit/x86_routine.cpp driver/one_lane.cpp PROPERTIES
    COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)

# Makes `target` build its sources for one SIMD level.
function(use_simd_level target level)
    # Only very old processors need these two, and optimising them less saves much of the build.
    set(scalar -DHWY_COMPILE_ONLY_SCALAR -O1)
    set(sse4 -march=x86-64-v2 -O1)
    set(neon -march=armv8-a+crypto)  # Highway asks for this, though we use none of it
    set(avx2 -march=x86-64-v3)
    set(avx512 -march=x86-64-v4)
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
        # Otherwise structs are copied in halves of vectors, and loading one then stalls.
        list(APPEND avx2 -mmove-max=256 -mstore-max=256)
        list(APPEND avx512 -mmove-max=512 -mstore-max=512)
    endif()
    if(CMAKE_CXX_COMPILER_ID STREQUAL GNU)
        list(APPEND neon -Wno-maybe-uninitialized)  # it cannot see that a strand begins before it grows
    endif()
    # This changes no value, and lets work be lifted out of a loop's branches.
    target_compile_options(${target} PRIVATE -fno-trapping-math)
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
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND TEXKILN_SANITIZE)
    list(APPEND levels avx2)  # instrumented levels are slow to compile, and only one runs
    set_property(SOURCE cpu/simd_level.cpp PROPERTY COMPILE_DEFINITIONS TEXKILN_ONLY_AVX2)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
    list(APPEND levels sse4 avx2 avx512)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
    list(APPEND levels neon)
endif()
set(objects $<TARGET_OBJECTS:texkiln_cpu>)
file(GLOB simd_sources CONFIGURE_DEPENDS cpu/simd/*.cpp)
foreach(level IN LISTS levels)
    add_library(texkiln_${level} OBJECT ${simd_sources})
    use_simd_level(texkiln_${level} ${level})
    list(APPEND objects $<TARGET_OBJECTS:texkiln_${level}>)
endforeach()
set(TEXKILN_CPU_OBJECTS ${objects} PARENT_SCOPE)

if(NOT TEXKILN_HAS_CUDA)
    add_library(texkiln_cuda STATIC cuda/absent.cpp)
    return()
endif()

# The device functions, as the PTX that each bake's kernel is made from.
set(library ${PROJECT_BINARY_DIR}/ptx/device_library.ptx)
set(host_compiler ${CMAKE_CUDA_HOST_COMPILER})
list(TRANSFORM host_compiler PREPEND -ccbin=)
cmake_path(GET CMAKE_CUDA_COMPILER PARENT_PATH nvcc_folder)
find_program(ptxas ptxas HINTS ${nvcc_folder} ${CUDAToolkit_BIN_DIR} NO_CACHE REQUIRED)
file(MAKE_DIRECTORY ${PROJECT_BINARY_DIR}/ptx)
add_custom_command(OUTPUT ${library}
    COMMAND ${CMAKE_CUDA_COMPILER} ${host_compiler} ${cuda_options} -std=c++20 -ptx
            -arch=compute_${TEXKILN_OLDEST_GPU} -I${PROJECT_SOURCE_DIR} -MD -MF ${library}.d
            -MT ${library} ${CMAKE_CURRENT_SOURCE_DIR}/cuda/device_library.cu -o ${library}.nvcc
    COMMAND ${CMAKE_COMMAND} -DPTXAS=${ptxas} -DINPUT=${library}.nvcc
            -DOUTPUT=${library} -P ${PROJECT_SOURCE_DIR}/cmake/lowest_ptx_version.cmake
    DEPENDS cuda/device_library.cu DEPFILE ${library}.d COMMENT "Building the device library" VERBATIM)

# All but the way to the runtime and the driver, which the emulator replaces.
file(GLOB sources CONFIGURE_DEPENDS cuda/*.cpp)
list(FILTER sources EXCLUDE REGEX "/(absent|driver_library)\\.cpp$")
add_library(texkiln_cuda_backend OBJECT ${sources} cuda/device_tables.cu cuda/fixed_kernels.cu
            ${library})
embed_files(texkiln_cuda_backend device_library_files ${PROJECT_BINARY_DIR}/ptx ${library})
target_include_directories(texkiln_cuda_backend SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(texkiln_cuda_backend PRIVATE fmt::fmt)
# The tests read the very PTX that is shipped.
target_compile_options(texkiln_cuda_backend PRIVATE
    $<$<COMPILE_LANGUAGE:CUDA>:--keep --keep-dir=${PROJECT_BINARY_DIR}/ptx>)

add_library(texkiln_cuda STATIC cuda/driver_library.cpp $<TARGET_OBJECTS:texkiln_cuda_backend>)
target_link_libraries(texkiln_cuda PUBLIC CUDA::cudart_static ${CMAKE_DL_LIBS})
