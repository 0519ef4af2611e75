# Turns CUDA on if a recent toolkit is there, and sets TEXKILN_HAS_CUDA.

set(TEXKILN_HAS_CUDA OFF)
if(TEXKILN_CUDA)
    find_program(TEXKILN_NVCC nvcc HINTS ENV CUDA_PATH /usr/local/cuda PATH_SUFFIXES bin)
    if(NOT DEFINED CMAKE_CUDA_COMPILER AND NOT DEFINED ENV{CUDACXX} AND TEXKILN_NVCC)
        set(ENV{CUDACXX} ${TEXKILN_NVCC})
    endif()
    # Machine code for the oldest GPUs that CUDA 13 supports, and PTX for all the later ones.
    set(CMAKE_CUDA_ARCHITECTURES 75 CACHE STRING "The GPU architectures to build for")
    include(CheckLanguage)
    check_language(CUDA)
    if(CMAKE_CUDA_COMPILER)
        enable_language(CUDA)
        if(CMAKE_CUDA_COMPILER_VERSION VERSION_GREATER_EQUAL 12)
            set(TEXKILN_HAS_CUDA ON)
        endif()
    endif()
endif()

if(NOT TEXKILN_HAS_CUDA)
    message(STATUS "Building the CPU backends only (CUDA needs nvcc 12 or later)")
    return()
endif()

find_package(CUDAToolkit REQUIRED)
set(CMAKE_CUDA_STANDARD 20)
set(CMAKE_CUDA_EXTENSIONS OFF)
set(CMAKE_CUDA20_STANDARD_COMPILE_OPTION -std=c++20)  # which CMake knows only from 3.25.2
set(CMAKE_CUDA_STANDARD_REQUIRED ON)
set(cuda_options --fmad=false --expt-relaxed-constexpr
    -Xcompiler=-ffp-contract=off,-Wall,-Wextra,-ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
if(TEXKILN_ALL_GPUS)
    # CMake's own "all" is a list as old as CMake, with architectures that nvcc has dropped.
    set(CMAKE_CUDA_ARCHITECTURES OFF)
    list(APPEND cuda_options -arch=all)
endif()
if(TEXKILN_WERROR)
    list(APPEND cuda_options -Werror=all-warnings -Xcompiler=-Werror)
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CUDA>:${cuda_options}>")
