# Unit tests use GoogleTest. Tests of the programs use pytest, with OpenImageIO as an outside reader.

find_package(GTest REQUIRED)
# Debian's modules belong to the system's interpreter, whatever comes first on the PATH.
find_program(TEXKILN_PYTHON python3 HINTS /usr/bin REQUIRED)

if(TEXKILN_HAS_CUDA)
    add_subdirectory(emulator)
endif()

file(GLOB_RECURSE unit_sources CONFIGURE_DEPENDS kernels/*_test.cpp host/*_test.cpp)
add_executable(unit_tests ${unit_sources} fuzz/parsers.cpp fuzz/corpus_test.cpp)
link_texkiln_core(unit_tests)
target_link_libraries(unit_tests PRIVATE texkiln_cuda GTest::gtest_main)
target_compile_definitions(unit_tests PRIVATE TESTS_FOLDER="${CMAKE_CURRENT_SOURCE_DIR}")
favour_build_time(unit_tests <gtest/gtest.h>)
add_test(NAME unit COMMAND unit_tests)

# Built here only to be checked; test_install.py builds it against an installed copy.
add_library(library_example OBJECT ${PROJECT_SOURCE_DIR}/samples/library/main.cpp)
target_include_directories(library_example PRIVATE ${PROJECT_SOURCE_DIR}/host)

function(add_pytest name)
    add_test(NAME ${name} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
             COMMAND ${TEXKILN_PYTHON} -B -m pytest ${ARGN} --build=${PROJECT_BINARY_DIR})
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 900)
endfunction()

file(GLOB_RECURSE scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(script IN LISTS scripts)
    string(REGEX REPLACE "test_|\\.py$" "" name ${script})
    add_pytest(${name} ${script})
endforeach()

add_pytest(gpu/golden kernels/test_golden.py --gpu)
add_pytest(gpu/parity kernels/test_parity.py --gpu)
set_tests_properties(gpu/golden gpu/parity PROPERTIES LABELS gpu)
set_tests_properties(kernels/parity PROPERTIES COST 100)
# These run under the sanitizers too: the pipeline, and all that reads strangers' files.
set_tests_properties(emulator/pipeline cases/cases host/assets/image/readers host/assets/mesh/readers
                     host/frontends/osl/language host/frontends/osl/library host/frontends/oso/compiled
                     PROPERTIES LABELS sanitize)
set_tests_properties(host/bake/threads emulator/devices PROPERTIES LABELS threads)
