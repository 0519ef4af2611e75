# The language, arithmetic and warning settings that every target shares.

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

# A fused multiply-add rounds once where the other backends round twice.
set(cxx_options -ffp-contract=off -fno-math-errno -fno-semantic-interposition
                -Wall -Wextra -Wshadow -ffile-prefix-map=${PROJECT_SOURCE_DIR}/=)
if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION MATCHES "^12")
    list(APPEND cxx_options -Wno-restrict)  # GCC bug 105329: it fires on std::string's operator+
endif()
if(CMAKE_CXX_COMPILER_ID STREQUAL Clang)
    list(APPEND cxx_options -Wno-deprecated-declarations)  # it fires within GCC 12's stable_sort
endif()
if(TEXKILN_WERROR)
    list(APPEND cxx_options -Werror)
endif()
if(TEXKILN_SANITIZE)
    list(APPEND cxx_options -fsanitize=${TEXKILN_SANITIZE} -fno-sanitize-recover=all)
    add_link_options(-fsanitize=${TEXKILN_SANITIZE})
endif()
add_compile_options("$<$<COMPILE_LANGUAGE:CXX>:${cxx_options}>")
include_directories(${PROJECT_SOURCE_DIR})

# For targets of many small files that seldom touch a texel. It halves their build time.
function(favour_build_time target)
    target_precompile_headers(${target} PRIVATE
        <algorithm> <array> <cmath> <filesystem> <functional> <map> <memory> <optional> <set>
        <span> <string> <vector> <fmt/core.h> ${ARGN})
    target_compile_options(${target} PRIVATE $<$<CONFIG:Release>:-O1>)
endfunction()

# A unity build: replaces the sources that each folder has in the list `list_name` with one that
# includes them all. Most of a small file's time goes on the headers that its neighbours read too.
# The private names in such a folder must all differ.
function(compile_together list_name)
    if(NOT TEXKILN_UNITY)
        return()
    endif()
    set(all ${${list_name}})
    foreach(folder IN LISTS ARGN)
        file(GLOB own ${folder}/*.cpp)
        set(text "")
        foreach(source IN LISTS own)
            cmake_path(NORMAL_PATH source)
            if(source IN_LIST all)
                list(REMOVE_ITEM all ${source})
                string(APPEND text "#include \"${source}\"\n")
            endif()
        endforeach()
        cmake_path(ABSOLUTE_PATH folder NORMALIZE)
        cmake_path(RELATIVE_PATH folder BASE_DIRECTORY ${PROJECT_SOURCE_DIR})
        string(MAKE_C_IDENTIFIER unity_${folder} name)
        file(CONFIGURE OUTPUT ${name}.cpp CONTENT "${text}")
        list(APPEND all ${CMAKE_CURRENT_BINARY_DIR}/${name}.cpp)
    endforeach()
    set(${list_name} ${all} PARENT_SCOPE)
endfunction()

# Thrust's sort binds references to null tag pointers on purpose, which UBSan reports.
function(sorts_with_thrust source)
    if(TEXKILN_SANITIZE)
        set_property(SOURCE ${source} APPEND PROPERTY COMPILE_OPTIONS -fno-sanitize=null)
    endif()
endfunction()
