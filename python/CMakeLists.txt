# The Python package's extension module, which holds the library and the program.

add_library(texkiln_python MODULE core.cpp mesh_reader.cpp)
link_texkiln_core(texkiln_python)
target_link_libraries(texkiln_python PRIVATE texkiln_cli texkiln_cuda pybind11::headers Python::Module)
target_compile_options(texkiln_python PRIVATE -fvisibility=hidden $<$<CONFIG:Release>:-O1>)
# Other modules in the process may have their own OpenEXR, fmt or CUDA runtime.
target_link_options(texkiln_python PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map)

set(package ${CMAKE_CURRENT_BINARY_DIR}/texkiln)
set_target_properties(texkiln_python PROPERTIES PREFIX "" OUTPUT_NAME _core
    SUFFIX .${Python_SOABI}.so LIBRARY_OUTPUT_DIRECTORY ${package})

# So that the package can be imported from the build folder.
file(MAKE_DIRECTORY ${package})
file(GLOB parts CONFIGURE_DEPENDS texkiln/*)
foreach(part IN LISTS parts ITEMS ${PROJECT_BINARY_DIR}/texkiln-modules)
    cmake_path(GET part FILENAME name)
    file(CREATE_LINK ${part} ${package}/${name} SYMBOLIC)
endforeach()

install(TARGETS texkiln_python DESTINATION texkiln COMPONENT wheel EXCLUDE_FROM_ALL)
install(DIRECTORY ${PROJECT_BINARY_DIR}/texkiln-modules DESTINATION texkiln
        COMPONENT wheel EXCLUDE_FROM_ALL)
