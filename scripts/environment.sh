# shellcheck shell=bash
# Sourced by the other scripts: finds or installs QGIS, and makes the checkout loadable as `sarmix`.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
STATE=${XDG_CACHE_HOME:-$HOME/.cache}/sarmix/checkouts/$(printf %s "$ROOT" | cksum | cut -d' ' -f1)
# QGIS uses the system's Python, which need not be the python3 on the path.
QGIS_PYTHON=/usr/bin/python3
# scripts/test-conda sets this to an active conda environment, which then stands in for the system.
if [ -n "${SARMIX_CONDA:-}" ]; then
    QGIS_PYTHON=$SARMIX_CONDA/bin/python3
    STATE=$STATE-$(basename "$SARMIX_CONDA")
fi

# Install those of the named Debian packages that are missing.
need_packages() {
    local missing=() package sudo=()
    for package in "$@"; do
        dpkg-query -W -f '${Status}' "$package" 2>/dev/null | grep -q 'ok installed' ||
            missing+=("$package")
    done
    [ ${#missing[@]} -eq 0 ] && return
    if ! command -v apt-get >/dev/null; then
        echo "This script sets up Debian and Ubuntu only. Elsewhere, see docs/install.md." >&2
        exit 1
    fi
    [ "$(id -u)" -eq 0 ] || sudo=(sudo)
    echo "Installing ${missing[*]}" >&2
    "${sudo[@]}" apt-get update -qq >&2
    "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

need_qgis() {
    [ -n "${SARMIX_CONDA:-}" ] || need_packages qgis python3-qgis qgis-providers python3-numba \
        python3-scipy python3-gdal python3-pyqtgraph
    mkdir -p "$STATE/plugins"
    [ -L "$STATE/plugins/sarmix" ] || ln -s "$ROOT" "$STATE/plugins/sarmix"
    export QGIS_PLUGINPATH=$STATE/plugins
    export QT_QPA_PLATFORM=offscreen
    # conda-forge's PROJ would fetch datum grids, and results would depend on the network.
    export PROJ_NETWORK=OFF
}

# The test tools go into a virtual environment that sees the system's QGIS.
need_tools() {
    need_qgis
    if [ -n "${SARMIX_CONDA:-}" ]; then
        need_packages fonts-dejavu-core xvfb xauth git
    else
        # shellcheck disable=SC2046
        need_packages $(grep -v '^#' "$ROOT/test/packages.txt")
    fi
    if ! cmp -s "$ROOT/test/requirements.txt" "$STATE/venv/requirements.txt"; then
        "$QGIS_PYTHON" -m venv --system-site-packages "$STATE/venv"
        "$STATE/venv/bin/pip" install -q -r "$ROOT/test/requirements.txt" >&2
        cp "$ROOT/test/requirements.txt" "$STATE/venv/requirements.txt"
    fi
    export PATH=$STATE/venv/bin:$PATH
    export PYTHONPATH=$STATE/plugins:$ROOT/test${SARMIX_CONDA:+:$SARMIX_CONDA/share/qgis/python}
}
