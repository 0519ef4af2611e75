# The host library: everything between a request and the drivers.

file(GLOB recipes CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/samples/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${recipes})
set(shipped "")
foreach(recipe IN LISTS recipes)
    cmake_path(GET recipe STEM name)
    file(READ ${recipe} text)
    string(APPEND shipped "        ShippedRecipe{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
configure_file(recipe/shipped.cpp.in shipped.cpp @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
add_library(texkiln_host OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/shipped.cpp)
target_include_directories(texkiln_host SYSTEM PRIVATE ${NANOFLANN_INCLUDE_DIR})
target_link_libraries(texkiln_host PUBLIC
    Threads::Threads OpenEXR::OpenEXR PNG::PNG fmt::fmt nlohmann_json::nlohmann_json
    tomlplusplus::tomlplusplus PkgConfig::isal PkgConfig::xxhash ${ASSIMP_LIBRARY})
favour_build_time(texkiln_host)
file(GLOB per_texel_sources image/*.cpp mesh/*.cpp bake/health.cpp compare/comparison.cpp
                            nodes/skeleton.cpp)
set_source_files_properties(${per_texel_sources} PROPERTIES
    COMPILE_OPTIONS $<$<CONFIG:Release>:-O3> SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(version.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
    COMPILE_DEFINITIONS TEXKILN_VERSION="${PROJECT_VERSION}")

# Links everything but a CUDA driver into `target`.
function(link_texkiln_core target)
    target_sources(${target} PRIVATE ${TEXKILN_CPU_OBJECTS})
    target_link_libraries(${target} PRIVATE texkiln_host)
endfunction()

add_library(texkiln_library SHARED)
link_texkiln_core(texkiln_library)
target_link_libraries(texkiln_library PRIVATE texkiln_cuda)
target_compile_features(texkiln_library INTERFACE cxx_std_20)
target_include_directories(texkiln_library INTERFACE
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/texkiln>)
set_target_properties(texkiln_library PROPERTIES OUTPUT_NAME texkiln EXPORT_NAME texkiln
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
