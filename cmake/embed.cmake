# Builds files into a program.

# Adds to `target` a source that defines `std::span<const EmbeddedFile> FUNCTION()`, with the files
# that follow. Each is named by its path from `base`.
function(embed_files target function base)
    set(assembly "")
    set(entries "")
    set(declarations "")
    set(count 0)
    foreach(file IN LISTS ARGN)
        set(symbol texkiln_${function}_${count})
        math(EXPR count "${count} + 1")
        cmake_path(RELATIVE_PATH file BASE_DIRECTORY ${base} OUTPUT_VARIABLE name)
        string(APPEND assembly "${symbol}: .incbin \"${file}\"\n${symbol}_end:\n")
        string(APPEND declarations
               "[[gnu::visibility(\"hidden\")]] extern const char ${symbol}[], ${symbol}_end[];\n")
        string(APPEND entries "        EmbeddedFile{\"${name}\", {${symbol}, ${symbol}_end}},\n")
    endforeach()
    set(source ${CMAKE_CURRENT_BINARY_DIR}/${function}.cpp)
    configure_file(${PROJECT_SOURCE_DIR}/cmake/embedded.cpp.in ${source} @ONLY)
    set_source_files_properties(${source} PROPERTIES OBJECT_DEPENDS "${ARGN}" SKIP_PRECOMPILE_HEADERS ON)
    target_sources(${target} PRIVATE ${source})
endfunction()
