# shellcheck shell=bash
# Installs missing packages and builds. The other scripts source this.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

build_packages=(
    g++ cmake ninja-build pkg-config libassimp-dev libcli11-dev libfmt-dev libhwy-dev libisal-dev
    libnanoflann-dev libopenexr-dev libpng-dev libtbb-dev libthrust-dev libtomlplusplus-dev
    libxxhash-dev nlohmann-json3-dev
)
# shellcheck disable=SC2034  # used by the scripts that source this one
test_packages=(
    libboost-context-dev libgtest-dev locales openexr openimageio-tools python3-numpy
    python3-openimageio python3-pytest qemu-user
)

# install_packages NAME...: installs those that are missing.
install_packages() {
    local missing=() package as_root=()
    if ! command -v dpkg-query >/dev/null; then
        echo "This is not Debian or Ubuntu, so assuming that these are installed: $*" >&2
        return
    fi
    for package in "$@"; do
        if [[ $(dpkg-query -W -f='${db:Status-Status}' "$package" 2>/dev/null) != installed* ]]; then
            missing+=("$package")
        fi
    done
    if ((${#missing[@]} == 0)); then
        return
    fi
    echo "Installing missing packages: ${missing[*]}" >&2
    if ((EUID != 0)); then
        as_root=(sudo)
    fi
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# build FOLDER TARGET [CMAKE_OPTION...]: talks on standard error, and only if there is work to do.
build() {
    local folder=$root/$1 target=$2 generator=()
    shift 2
    install_packages "${build_packages[@]}"
    if [[ ! -f $folder/CMakeCache.txt ]]; then
        generator=(-G Ninja)
    fi
    if [[ ! -f $folder/build.ninja && ! -f $folder/Makefile ]] || (($# > 0)); then
        cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=NOTICE "$@" >&2
    fi
    cmake --build "$folder" --target "$target" --parallel "$(nproc)" 2>&1 |
        sed -u '/Re-checking globbed directories/d; /no work to do/d' >&2
}
