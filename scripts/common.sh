# shellcheck shell=bash
# Installs missing packages and builds. The other scripts source this.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

mapfile -t build_packages < <(sed -n 's/^need(\([^ ]*\) .*/\1/p' "$root/cmake/dependencies.cmake")
build_packages+=(g++ cmake ninja-build)
if [[ $(uname -m) == x86_64 ]]; then
    build_packages+=(libxbyak-dev)
fi
# shellcheck disable=SC2034  # used by the scripts that source this one
test_packages=(
    draco fonts-dejavu-core gltfpack libgtest-dev locales openexr openimageio-tools
    pybind11-dev python3-dev python3-ipython python3-numpy python3-openimageio python3-pil python3-pytest python3-selenium
    python3-venv qemu-user
)

# Says at once, and not after installing and configuring, that a distribution is too old.
check_distribution() {
    local version
    version=$(apt-cache policy libopenexr-dev 2>/dev/null | sed -n 's/^ *Candidate: \([0-9].*\)/\1/p')
    if [[ -n $version ]] && dpkg --compare-versions "$version" lt 3.1; then
        echo "texkiln needs OpenEXR 3.1 or later, and this distribution has $version." \
            "Use Debian 12, Ubuntu 24.04, or a later release of either." >&2
        exit 1
    fi
}

# update_package_lists [sudo]: apt-get can wait for dpkg's lock, but not for that of its own lists.
update_package_lists() {
    local said tries
    for ((tries = 0; tries < 240; ++tries)); do
        if said=$(LC_ALL=C "$@" apt-get update -qq 2>&1); then
            return
        elif [[ $said != *"Could not get lock"* ]]; then
            break
        elif ((tries == 0)); then
            echo "Waiting for another apt to finish" >&2
        fi
        sleep 5
    done
    echo "$said" >&2
    return 1
}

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
    check_distribution
    echo "Installing missing packages: ${missing[*]}" >&2
    if ((EUID != 0)); then
        as_root=(sudo)
    fi
    update_package_lists "${as_root[@]}"
    check_distribution # the lists may have been empty
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get -o DPkg::Lock::Timeout=1200 install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Ubuntu's browsers are only stubs for snaps, so there the tests drive WebKit, which is a real package.
install_browser() {
    if grep -qi ubuntu /etc/os-release; then
        install_packages webkit2gtk-driver xvfb
    else
        install_packages chromium chromium-driver
    fi
}

has_nvcc() {
    [[ -n ${CUDACXX:-} ]] || PATH=$PATH:${CUDA_PATH:-}/bin:/usr/local/cuda/bin:$root/build-cuda/nvidia/cu13/bin \
        command -v nvcc >/dev/null
}

# The tests run the real PTX, so where there is no toolkit this puts NVIDIA's compiler in build-cuda/.
install_nvcc() {
    local toolkit=$root/build-cuda/nvidia/cu13
    if has_nvcc; then
        return
    fi
    echo "Installing nvcc from PyPI into build-cuda/" >&2
    /usr/bin/python3 -m venv "$root/build-cuda/python"
    "$root/build-cuda/python/bin/pip" install --quiet --upgrade --target "$root/build-cuda" \
        'nvidia-cuda-'{nvcc,crt,runtime,cccl}'==13.0.*' 'nvidia-nvvm==13.0.*' >&2
    ln -sfn lib "$toolkit/lib64" # nvcc and CMake look for these names
    ln -sf libcudart.so.13 "$toolkit/lib/libcudart.so"
}

# The tests open our files with MaterialX and OpenUSD, which Debian does not have.
install_python_readers() {
    local folder=$root/build-python
    if [[ ! -d $folder/MaterialX || ! -d $folder/pxr ]]; then
        echo "Installing materialx and usd-core from PyPI into build-python/" >&2
        /usr/bin/python3 -m venv "$folder/python"
        "$folder/python/bin/pip" install --quiet --upgrade --no-deps --target "$folder" \
            materialx==1.39.5 usd-core >&2
    fi
}

# Blender, as a module for the Python in build-blender/. Unlike Debian's, it has OSL.
install_blender() {
    install_packages python3-venv libgl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1
    if ! "$root/build-blender/bin/python" -c 'import bpy' 2>/dev/null; then
        echo "Installing bpy from PyPI into build-blender/" >&2
        /usr/bin/python3 -m venv "$root/build-blender"
        "$root/build-blender/bin/pip" install --quiet 'bpy>=5.0' >&2
    fi
}

# build FOLDER TARGET [CMAKE_OPTION...]: talks on standard error, and only if there is work to do.
build() {
    local folder=$root/$1 target=$2 generator=()
    shift 2
    install_packages "${build_packages[@]}"
    if [[ ! -f $folder/CMakeCache.txt ]]; then
        generator=(-G Ninja)
    fi
    # A toolkit that was missing or broken gets another try, which says why if it fails.
    if [[ ! -f $folder/build.ninja && ! -f $folder/Makefile ]] || (($# > 0)) ||
        { has_nvcc && grep -q '^TEXKILN_CUDA:BOOL=ON' "$folder/CMakeCache.txt" &&
            ! grep -q '^CMAKE_CUDA_COMPILER:.*=/' "$folder/CMakeCache.txt"; }; then
        cmake -S "$root" -B "$folder" "${generator[@]}" --log-level=NOTICE "$@" >&2
    fi
    cmake --build "$folder" --target "$target" --parallel "$(nproc)" 2>&1 |
        sed -u '/Re-checking globbed directories/d; /no work to do/d' >&2
}

# compare_shipped COMMAND...: fails unless that program bakes every shipped source as build/texkiln does.
compare_shipped() {
    local folder=$root/build/compared failures=0 source sources line
    mkdir -p "$folder"
    mapfile -t sources < <("$root/build/texkiln" list --json | python3 -c 'import json, sys
listed = json.load(sys.stdin)
print(*(each["name"] for each in listed["patterns"] + listed["recipes"]), sep="\n")')
    for source in "${sources[@]}" "$root"/samples/{osl,mdl,nested,short}/*.{osl,mdl,toml} unwrapped; do
        case $source in
            *'*'*) continue ;;
            unwrapped) line=(edge-wear --mesh "$root/samples/hydrant.obj" --unwrap) ;;
            timber | worn-paint | mesh-maps | edge-wear | cavity-dirt | dust | mossy)
                line=("$source" --mesh "$root/samples/pawn.obj") ;;
            *) line=("$source") ;;
        esac
        line+=(--size 83x67 --outputs all --depth float --compression none --backend cpu)
        "$root/build/texkiln" bake "${line[@]}" -o "$folder/ours.exr" &>/dev/null
        if "$@" bake "${line[@]}" -o "$folder/theirs.exr" &>/dev/null && cmp "$folder"/{ours,theirs}.exr; then
            echo "same: ${source#"$root/"}"
        else
            echo "DIFFERENT: ${source#"$root/"}"
            ((++failures))
        fi
    done
    ((failures == 0))
}
