# shellcheck shell=bash
# Bash completion for texkiln. Names and flags come from the program, so they are always current.

_texkiln() {
    local program=$1 current=$2 previous=$3 command=${COMP_WORDS[1]} words
    case $previous in
        --backend) words="auto cuda cpu reference" ;;
        --depth) words="half float 8 16" ;;
        --compression) words="zip none rle zips piz pxr24 b44 b44a dwaa dwab" ;;
        --projection) words="plane latlong" ;;
        --green) words="opengl directx" ;;
        --alpha) words="straight premultiplied" ;;
        --shape) words="sphere plane cube sky" ;;
        --preset) words="gltf unreal unity godot blender usd materialx" ;;
        --emit) words="graph program plan ptx" ;;
        --disable-pass) words=$("$program" list --passes | cut -d" " -f1) ;;
        -o | --include | --output | --mesh | --diff | --junit | --report | --plot | --baseline) return ;;
        *)
            if ((COMP_CWORD == 1)); then
                words="--help --version $("$program" --help | sed -n '/^Subcommands/,/^$/s/^  \([a-z]*\) .*/\1/p')"
            elif [[ $current == -* ]]; then
                words=$("$program" "$command" --help 2>/dev/null | grep '^  -' | grep -o -- '--[a-z-]*')
            elif [[ $command != compare ]]; then
                words=$("$program" list | sed -n 's/^  \([a-z-]*\) .*/\1/p')
            fi
            ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _texkiln texkiln
