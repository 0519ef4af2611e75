# The host library: everything between a request and the drivers.

file(GLOB recipes CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/samples/*.toml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${recipes})
# `list` shows them in this order, which leads with the best materials.
set(leading crushed-stone pine-bark weathered-planks rock-face
            leaf-litter cast-concrete linen rippled-sand dried-mud badlands cement-tiles
            bricks marble)
list(TRANSFORM leading REPLACE ".+" "${PROJECT_SOURCE_DIR}/samples/\\0.toml")
list(PREPEND recipes ${leading})
list(REMOVE_DUPLICATES recipes)
set(shipped "")
foreach(recipe IN LISTS recipes)
    cmake_path(GET recipe STEM name)
    file(READ ${recipe} text)
    string(APPEND shipped "        ShippedRecipe{\"${name}\", R\"toml(${text})toml\"},\n")
endforeach()
configure_file(lower/recipe/shipped.cpp.in shipped.cpp @ONLY)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cpp)
list(FILTER sources EXCLUDE REGEX "/modules/")
file(GLOB per_texel_sources assets/image/*.cpp assets/mesh/*.cpp assets/patterns/*.cpp
                            assets/outlines/*.cpp assets/unwrap/*.cpp assets/bvh/cage.cpp
                            bake/to_memory.cpp bake/writers/*.cpp products/compare/comparison.cpp
                            products/preview/*.cpp products/view/packets.cpp)
list(REMOVE_ITEM sources ${per_texel_sources})
compile_together(sources api bake lower lower/expressions lower/filters lower/nodes lower/recipe
                 lower/shader products/compare products/export products/report products/view)
compile_together(per_texel_sources assets/image assets/mesh assets/unwrap bake/writers
                 products/preview)
add_library(texkiln_host OBJECT ${sources} ${per_texel_sources}
            ${CMAKE_CURRENT_BINARY_DIR}/shipped.cpp)
# Embeds the files of a folder that match a pattern.
function(embed_folder function folder pattern)
    file(GLOB files CONFIGURE_DEPENDS ${folder}/${pattern})
    embed_files(texkiln_host ${function} ${CMAKE_CURRENT_SOURCE_DIR}/${folder} ${files})
endfunction()
embed_folder(osl_library frontends/osl/library *.osl)
embed_folder(mdl_library frontends/mdl/library *.mdl)
embed_folder(node_library lower/nodes/library *.toml)
embed_folder(shipped_presets products/export/presets *.toml)
embed_folder(studio_recipe products/preview studio.toml)
embed_folder(view_page products/view/page *)
target_include_directories(texkiln_host SYSTEM PRIVATE ${STB_INCLUDE_DIR})
target_link_libraries(texkiln_host PUBLIC
    Threads::Threads OpenEXR::OpenEXR PNG::PNG fmt::fmt nlohmann_json::nlohmann_json
    tomlplusplus::tomlplusplus PkgConfig::isal PkgConfig::xxhash PkgConfig::zstd ZLIB::ZLIB ${FARMHASH_LIBRARY}
    ${CMAKE_DL_LIBS})
favour_build_time(texkiln_host)
set_source_files_properties(${per_texel_sources} PROPERTIES
    COMPILE_OPTIONS "$<$<CONFIG:Release>:-O3>;-fno-trapping-math" SKIP_PRECOMPILE_HEADERS ON)
set_source_files_properties(support/version.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
    COMPILE_DEFINITIONS TEXKILN_VERSION="${PROJECT_VERSION}")

set(TEXKILN_MODULE_FOLDER ${CMAKE_INSTALL_LIBDIR}/texkiln-modules)
set_source_files_properties(support/system/module.cpp PROPERTIES SKIP_PRECOMPILE_HEADERS ON
    COMPILE_DEFINITIONS TEXKILN_MODULE_FOLDER="${TEXKILN_MODULE_FOLDER}")

# A module takes its own copy of what it uses of the host library, from this archive.
add_library(texkiln_parts STATIC $<TARGET_OBJECTS:texkiln_host>)
target_link_libraries(texkiln_parts INTERFACE $<TARGET_PROPERTY:texkiln_host,INTERFACE_LINK_LIBRARIES>)
add_custom_target(texkiln_modules)

# Builds the sources in `folder`/modules/ into a module that links the libraries that follow.
function(add_module name folder)
    file(GLOB sources CONFIGURE_DEPENDS ${folder}/modules/*.cpp)
    compile_together(sources ${folder}/modules)
    add_library(texkiln_${name} MODULE ${sources})
    target_link_libraries(texkiln_${name} PRIVATE texkiln_parts ${ARGN})
    target_link_options(texkiln_${name} PRIVATE LINKER:--exclude-libs,ALL,--as-needed,--no-undefined)
    set_target_properties(texkiln_${name} PROPERTIES PREFIX "" OUTPUT_NAME ${name}
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/texkiln-modules)
    add_dependencies(texkiln_modules texkiln_${name})
    install(TARGETS texkiln_${name} DESTINATION ${TEXKILN_MODULE_FOLDER})
endfunction()

add_module(images assets/image JPEG::JPEG TIFF::TIFF PkgConfig::lcms2 PkgConfig::webp Imath::Imath)
target_include_directories(texkiln_images SYSTEM PRIVATE ${STB_INCLUDE_DIR})
add_module(meshes assets/mesh nlohmann_json::nlohmann_json ${ASSIMP_LIBRARY} ${DRACO_LIBRARY}
           ${MESHOPTIMIZER_LIBRARY})
target_compile_options(texkiln_meshes PRIVATE $<$<CONFIG:Release>:-O1>)
add_module(colors assets/ocio ${OPENCOLORIO_LIBRARY})
target_compile_options(texkiln_colors PRIVATE $<$<CONFIG:Release>:-O1>)
add_module(rays assets/bvh ${EMBREE_LIBRARY})
add_module(unwrap assets/unwrap Eigen3::Eigen)
target_compile_options(texkiln_unwrap PRIVATE $<$<CONFIG:Release>:-O2>)
add_module(outlines assets/outlines PkgConfig::harfbuzz PkgConfig::fontconfig PkgConfig::rsvg)
target_compile_options(texkiln_outlines PRIVATE $<$<CONFIG:Release>:-O1>)
add_module(server products/view PkgConfig::httplib PkgConfig::zip)
target_compile_options(texkiln_server PRIVATE $<$<CONFIG:Release>:-O1>)

# Links everything but a CUDA driver into `target`.
function(link_texkiln_core target)
    add_dependencies(${target} texkiln_modules)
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
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
    VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})
