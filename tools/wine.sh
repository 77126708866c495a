#!/usr/bin/env bash
# Run the unit tests and the demo with a Windows Python under wine, on x86-64 Linux.
#     tools/wine.sh [install] [test] [demo]      # all three by default; only `install` needs the network
# Needs wine, micromamba (for conda-forge's Windows Python) and uv (which resolves wheels for another system).
# Debian 12's wine also needs the package binutils-mingw-w64-x86-64.
set -euo pipefail
cd "$(dirname "$0")/.."

folder=${WINE_FOLDER:-$PWD/.wine}
export WINEPREFIX=$folder/prefix WINEDEBUG=-all PYTHONPATH=Z:$PWD/src NUMBA_CACHE_DIR=Z:$folder/kernels
# Wine 8's C runtime lacks functions that NumPy calls, so use Microsoft's, which comes with that Python.
export WINEDLLOVERRIDES='ucrtbase=n,b;mscoree=;mshtml='

need() {
    command -v "$1" >/dev/null || { echo "Install $1 first." >&2; exit 1; }
}

windows_python() {
    need wine
    # Pipes, because Python under wine cannot use a redirected file as its standard stream.
    : | wine "$folder/python/python.exe" "$@" 2>&1 | cat
}

install() {
    need micromamba
    need uv
    [[ -e $folder/python/python.exe ]] ||
        micromamba create --yes --quiet --prefix "$folder/python" --platform win-64 --channel conda-forge python=3.11
    uv pip install --quiet --target "$folder/python/Lib/site-packages" --python-platform windows --python-version 3.11 \
        --requirements pyproject.toml --extra keys \
        antropy edfio eeglabio EMD-signal hypothesis jsonschema markdown pybv pyriemann pytest statsmodels
    supply_process_prng
}

# Libraries written in Rust, such as pydantic's, import ProcessPrng from a DLL that wine 8 does not have.
supply_process_prng() {
    windows_python -c 'import pydantic_core' >/dev/null && return
    need x86_64-w64-mingw32-ld
    printf 'EXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$folder/prng.def"
    x86_64-w64-mingw32-ld --shared --entry 0 -o "$folder/python/bcryptprimitives.dll" "$folder/prng.def"
}

(($#)) || set -- install test demo
for step; do
    case $step in
        install) install ;;
        test) windows_python -m pytest -q -p no:cacheprovider ${TESTS:-tests/unit} ;;
        demo) windows_python -m rolandic demo --seconds 20 ;;
        *) echo "There is no step '$step'. Give install, test or demo." >&2; exit 2 ;;
    esac
done
