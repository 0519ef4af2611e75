# The libraries that the product needs. scripts/common.sh installs them.

find_package(Threads REQUIRED)
find_package(OpenEXR 3 REQUIRED)
find_package(PNG REQUIRED)
find_package(fmt REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(CLI11 REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(isal REQUIRED IMPORTED_TARGET libisal)
pkg_check_modules(xxhash REQUIRED IMPORTED_TARGET libxxhash)
pkg_check_modules(lcms2 REQUIRED IMPORTED_TARGET lcms2)
find_package(JPEG REQUIRED)
find_package(TIFF REQUIRED)
find_package(ZLIB REQUIRED)
find_library(ASSIMP_LIBRARY assimp REQUIRED)
find_library(DRACO_LIBRARY draco REQUIRED)
find_library(MESHOPTIMIZER_LIBRARY meshoptimizer REQUIRED)
# Only the headers of these are used.
find_path(STB_INCLUDE_DIR stb/stb_image.h REQUIRED)
find_path(HIGHWAY_INCLUDE_DIR hwy/highway.h REQUIRED)
find_path(NANOFLANN_INCLUDE_DIR nanoflann.hpp REQUIRED)

# The host compiler uses the system's Thrust, which needs no toolkit. nvcc has its own.
find_path(HOST_THRUST_INCLUDE_DIR thrust/version.h REQUIRED)
add_library(host_thrust INTERFACE)
target_include_directories(host_thrust SYSTEM INTERFACE ${HOST_THRUST_INCLUDE_DIR})
target_compile_definitions(host_thrust INTERFACE THRUST_DEVICE_SYSTEM=THRUST_DEVICE_SYSTEM_CPP)
