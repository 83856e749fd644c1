#!/usr/bin/env bash
# Cross-build the client, the wrapper and the FMU for 64-bit Windows, and test them under Wine.
#
#   bindings/windows/build.sh                build into build/windows/lidarff
#   bindings/windows/build.sh --test ARG...  also test them and the daemon; ARG goes to pytest
#
# It needs micromamba, cmake and gcc-mingw-w64-x86-64-win32. The tests also need wine and wine64,
# and a Python with lidarff[dev]. Downloads are kept in ~/.cache/lidarff/windows.
set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
cache=${XDG_CACHE_HOME:-$HOME/.cache}/lidarff/windows
build=$root/build/windows
python=${PYTHON:-python3}

fail() { echo "build.sh: $*" >&2; exit 2; }
need() { command -v "$1" > /dev/null || fail "needs $1: $2"; }

# fetch NAME PACKAGE: conda-forge's Windows build of a package, in $cache/NAME.
fetch() {
    [[ -f $cache/$1/.fetched ]] && return
    need micromamba "see https://mamba.readthedocs.io"
    micromamba create --quiet --yes --prefix "$cache/$1" --platform win-64 \
        --override-channels --channel conda-forge "$2" >&2
    touch "$cache/$1/.fetched"
}

build_libraries() {
    need cmake "apt-get install cmake"
    need x86_64-w64-mingw32-gcc "apt-get install gcc-mingw-w64-x86-64-win32"
    fetch zeromq zeromq
    mkdir -p "$build"
    {
        cmake -S "$root/bindings" -B "$build/cmake" -DLIDARFF_TESTS=ON \
            -DCMAKE_TOOLCHAIN_FILE="$root/bindings/windows/mingw.cmake" \
            -DCMAKE_PREFIX_PATH="$cache/zeromq/Library" -DCMAKE_INSTALL_PREFIX="$build/lidarff" &&
            cmake --build "$build/cmake" && cmake --install "$build/cmake"
    } > "$build/log" 2>&1 || { cat "$build/log" >&2; fail "the libraries did not build"; }
    echo "Built $build/lidarff" >&2
}

# Windows' Python with this checkout, installed by pip as on a controller PC.
install_lidarff() {
    fetch python python=3.11
    local pip=("$python" -m pip --quiet) site=$cache/python/Lib/site-packages wheels=$build/wheels
    rm -rf "$wheels"
    "${pip[@]}" wheel --no-deps --no-build-isolation --wheel-dir "$wheels" "$root"
    if ! cmp -s "$root/pyproject.toml" "$cache/python/.installed"; then
        local wheel=("$wheels"/*.whl)
        # Newer releases of pydantic need a call that Wine 8 lacks.
        "${pip[@]}" install --no-compile --upgrade --target "$site" --platform win_amd64 \
            --python-version 3.11 --only-binary :all: "${wheel[0]}[metrics,modbus]" \
            pydantic==2.7.1 pip fmpy
        cp "$root/pyproject.toml" "$cache/python/.installed"
    fi
    wine "$cache/python/python.exe" -m pip install --quiet --no-index --no-deps --no-compile \
        --force-reinstall --no-warn-script-location --find-links "Z:$wheels" lidarff 2>&1 \
        < /dev/null | cat
}

run_tests() {
    need wine "apt-get install wine wine64"
    export WINEPREFIX=$cache/wine WINEDEBUG=-all LC_ALL=C.UTF-8
    export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree,mshtml,winemenubuilder.exe='
    trap 'wineserver --kill || true' EXIT  # only the server of this prefix
    if [[ ! -f $WINEPREFIX/.ready ]]; then  # give a service longer than Wine's 10 s to start
        mkdir -p "$WINEPREFIX"
        wine reg add 'HKLM\System\CurrentControlSet\Control' /v ServicesPipeTimeout /d 120000 /f
        wineserver --wait
        touch "$WINEPREFIX/.ready"
    fi
    wineserver --persistent
    wine cmd /c exit < /dev/null &> /dev/null  # services inherit these streams
    install_lidarff
    cd "$root"
    LIDARFF_WINDOWS_BUILD=$build LIDARFF_WINDOWS_PYTHON=$cache/python \
        "$python" -m pytest tests/bindings/under_wine.py "$@"
}

case ${1:-} in
    "") build_libraries ;;
    --test) build_libraries; run_tests "${@:2}" ;;
    -h | --help) sed -n '2,8s/^# \{0,1\}//p' "${BASH_SOURCE[0]}" ;;
    *) fail "unknown argument $1; see --help" ;;
esac
