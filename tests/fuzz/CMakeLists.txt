# The libFuzzer target, which needs clang.

add_executable(parser_fuzzer parsers.cpp)
link_texkiln_core(parser_fuzzer)
target_link_libraries(parser_fuzzer PRIVATE texkiln_cuda)
target_link_options(parser_fuzzer PRIVATE -fsanitize=fuzzer)
