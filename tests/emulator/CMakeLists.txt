# texkiln-emulated: texkiln's own objects, with a stand-in for CUDA that interprets their PTX.

file(GLOB interpreter ptx/*.cpp)
add_library(cuda_emulator STATIC ${interpreter} device.cpp driver.cpp launch.cpp memory.cpp streams.cpp)
target_include_directories(cuda_emulator SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(cuda_emulator PRIVATE Imath::Imath)
# It checks every access by itself, and under a sanitizer it would be too slow to use.
set_source_files_properties(${interpreter} PROPERTIES
    COMPILE_OPTIONS "-O3;-fno-trapping-math;-fno-sanitize=all")

add_executable(texkiln-emulated ${PROJECT_SOURCE_DIR}/cli/main.cpp)
link_texkiln_core(texkiln-emulated)
target_link_libraries(texkiln-emulated PRIVATE texkiln_cli texkiln_cuda_backend cuda_emulator)

add_executable(emulator_tests harness_test.cpp broken_kernels.cu)
target_link_libraries(emulator_tests PRIVATE cuda_emulator GTest::gtest_main)
add_test(NAME emulator/harness COMMAND emulator_tests)
set_tests_properties(emulator/harness PROPERTIES LABELS sanitize)

add_custom_target(emulated DEPENDS texkiln-emulated emulator_tests)
