#!/usr/bin/env bash
# Install OpenFAST and ROSCO from conda-forge, build the bindings, and run an example.
#
#   hil/openfast.sh                 set up, then run hil/openfast_example.yaml
#   hil/openfast.sh --setup-only    set up and stop
#   hil/openfast.sh ARGUMENT...     set up, then run `lidarff hil ARGUMENT...`
#
# Everything goes into $LIDARFF_OPENFAST, by default ~/.cache/lidarff/openfast, where lidarff looks.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
prefix=${LIDARFF_OPENFAST:-${XDG_CACHE_HOME:-$HOME/.cache}/lidarff/openfast}
[[ $prefix == /* ]] || prefix=$PWD/$prefix
packages=(openfast=4.2.1 zeromq cmake make pkg-config)
rosco=rosco=2.10.5

fail() { echo "openfast.sh: $*" >&2; exit 2; }
has() { command -v "$1" > /dev/null; }

install_packages() {
    local stamp=$prefix/.lidarff-packages wanted="${packages[*]} $rosco" conda action=create
    [[ -f $stamp && $(< "$stamp") == "$wanted" ]] && return
    conda=$(type -P micromamba mamba conda | head -n 1) || true
    [[ $conda ]] || fail "needs micromamba, mamba or conda on PATH: see https://mamba.readthedocs.io"
    if [[ -d $prefix/conda-meta ]]; then
        action=install
    elif [[ -e $prefix ]]; then
        rmdir "$prefix" || fail "$prefix holds other files; set LIDARFF_OPENFAST to a new folder"
    fi
    echo "Installing OpenFAST and ROSCO in $prefix" >&2
    local from=(--quiet --yes --prefix "$prefix" --override-channels --channel conda-forge)
    "$conda" "$action" "${from[@]}" "${packages[@]}" >&2
    # Only ROSCO's library and decks are used. Its Python toolbox would pull in gigabytes.
    "$conda" install "${from[@]}" --no-deps "$rosco" >&2
    echo "$wanted" > "$stamp"
}

build_bindings() (
    build=$(mktemp -d)
    trap 'rm -rf "$build"' EXIT
    echo "Building the bindings" >&2
    export PATH=$prefix/bin:$PATH
    {
        cmake -S "$root/bindings" -B "$build" \
            -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_INSTALL_PREFIX="$prefix" &&
            cmake --build "$build" --parallel 2 && cmake --install "$build"
    } > "$build/log" 2>&1 || { cat "$build/log" >&2; fail "the bindings did not build"; }
)

case ${1:-} in -h | --help) sed -n '2,8s/^# \{0,1\}//p' "${BASH_SOURCE[0]}"; exit ;; esac
[[ $(uname -s) == Linux ]] || fail "runs on Linux only; on Windows, use WSL"
has "${CC:-cc}" || fail "needs a C compiler. On Debian or Ubuntu: apt-get install gcc libc6-dev"
has "${FC:-gfortran}" ||
    echo "The Fortran example is left out. For it, on Debian or Ubuntu: apt-get install gfortran" >&2
[[ ${1:-} == --setup-only ]] || has lidarff ||
    fail "needs lidarff on PATH. In $root: pip install \".[all]\""

install_packages
build_bindings
[[ ${1:-} == --setup-only ]] && exit
(($#)) || set -- "$root/hil/openfast_example.yaml"
LIDARFF_OPENFAST=$prefix exec lidarff hil "$@"
