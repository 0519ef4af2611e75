# Google Benchmark cases. bench/run builds and runs them.

find_package(benchmark REQUIRED)

add_executable(texkiln-benchmarks inner_loops.cpp samplers.cpp scaling.cpp stock_writer.cpp)
link_texkiln_core(texkiln-benchmarks)
target_link_libraries(texkiln-benchmarks PRIVATE texkiln_cuda benchmark::benchmark_main)
if(TEXKILN_HAS_CUDA)
    target_sources(texkiln-benchmarks PRIVATE device_samplers.cu)
endif()
