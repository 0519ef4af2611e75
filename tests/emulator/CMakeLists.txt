# texkiln-emulated: the real CUDA sources, built by the host compiler against a stand-in runtime.

find_package(Boost REQUIRED CONFIG COMPONENTS context)

add_library(cuda_emulator STATIC device.cpp grid.cpp launch.cpp memory.cpp streams.cpp)
target_include_directories(cuda_emulator BEFORE PUBLIC include)
target_link_libraries(cuda_emulator PRIVATE Boost::context)

# A source's language is set for each folder, so the real build still sees these as CUDA.
set_source_files_properties(${TEXKILN_CUDA_SOURCES} PROPERTIES LANGUAGE CXX)
add_library(texkiln_cuda_emulated OBJECT ${TEXKILN_CUDA_SOURCES})
target_link_libraries(texkiln_cuda_emulated PUBLIC cuda_emulator PRIVATE host_thrust)
sorts_with_thrust(${PROJECT_SOURCE_DIR}/kernels/cuda/device_tables.cu)

add_executable(texkiln-emulated)
link_texkiln_core(texkiln-emulated)
target_link_libraries(texkiln-emulated PRIVATE texkiln_cli texkiln_cuda_emulated)

add_executable(emulator_tests harness_test.cpp)
target_link_libraries(emulator_tests PRIVATE cuda_emulator GTest::gtest_main)
add_test(NAME emulator/harness COMMAND emulator_tests)
set_tests_properties(emulator/harness PROPERTIES LABELS sanitize)

add_custom_target(emulated DEPENDS texkiln-emulated emulator_tests)
