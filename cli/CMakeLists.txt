# The texkiln program and its man page.

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
compile_together(sources .)
add_library(texkiln_cli OBJECT ${sources})
target_link_libraries(texkiln_cli PRIVATE CLI11::CLI11 fmt::fmt nlohmann_json::nlohmann_json)
favour_build_time(texkiln_cli <nlohmann/json.hpp>)

add_executable(texkiln main.cpp)
link_texkiln_core(texkiln)
target_link_libraries(texkiln PRIVATE texkiln_cli texkiln_cuda)

add_custom_command(OUTPUT ${PROJECT_BINARY_DIR}/texkiln.1
    COMMAND texkiln --man-page > ${PROJECT_BINARY_DIR}/texkiln.1 DEPENDS texkiln VERBATIM)
add_custom_target(man_page ALL DEPENDS ${PROJECT_BINARY_DIR}/texkiln.1)
