# Google Benchmark cases. bench/run builds and runs them.

find_package(benchmark REQUIRED)

add_executable(texkiln-benchmarks inner_loops.cpp samplers.cpp scaling.cpp stock_writer.cpp)
link_texkiln_core(texkiln-benchmarks)
target_link_libraries(texkiln-benchmarks PRIVATE texkiln_cuda benchmark::benchmark_main)
if(TEXKILN_HAS_CUDA)
    target_sources(texkiln-benchmarks PRIVATE device_samplers.cu)
elseif(TARGET cuda_emulator)
    # Never built: this gives clang-tidy a command for the file.
    set_source_files_properties(device_samplers.cu PROPERTIES LANGUAGE CXX)
    add_library(device_samplers_for_lint OBJECT EXCLUDE_FROM_ALL device_samplers.cu)
    target_link_libraries(device_samplers_for_lint PRIVATE cuda_emulator host_thrust)
endif()
