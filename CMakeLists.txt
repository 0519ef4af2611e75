cmake_minimum_required(VERSION 3.22)
project(texkiln VERSION 1.0.0 LANGUAGES C CXX
        DESCRIPTION "Procedural texture baker for GPUs and CPUs")

option(TEXKILN_CUDA "Build the CUDA backend, if there is a toolkit" ON)
option(TEXKILN_TESTS "Build the tests and texkiln-emulated" OFF)
option(TEXKILN_BENCHMARKS "Build the benchmarks in bench/" OFF)
option(TEXKILN_WERROR "Treat warnings as errors" OFF)
set(TEXKILN_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

include(GNUInstallDirs)
include(cmake/options.cmake)
include(cmake/cuda.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(kernels)
add_subdirectory(host)
add_subdirectory(cli)
if(TEXKILN_TESTS)
    enable_testing()
    add_subdirectory(tests)
endif()
if(TEXKILN_BENCHMARKS)
    add_subdirectory(bench)
endif()

include(cmake/install.cmake)
