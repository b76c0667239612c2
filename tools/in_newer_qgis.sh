#!/usr/bin/env bash
# in_newer_qgis.sh SUITE COMMAND... runs a command in a Debian suite with a newer QGIS: trixie has
# 3.40, and forky 3.44. Needs root and mmdebstrap.
# The first use builds that system, 1.8 GB, from this machine's own first apt source.
set -euo pipefail
suite=$1; shift
root=${QGIS_ROOT:-/var/tmp/floodcarbon-qgis-$suite}
checkout=$(cd "$(dirname "$0")/.." && pwd)

if [ ! -e "$root/usr/bin/qgis" ]; then
    source=$(apt-get indextargets --no-release-info --format '$(REPO_URI)' | sed -n 1p)
    # A machine that uses a snapshot of the archive says so in its own settings for apt.
    validity=$(apt-config dump Acquire::Check-Valid-Until)
    mmdebstrap ${validity:+"--aptopt=$validity"} --mode=root --variant=apt "$suite" "$root" "$source" \
        --include=qgis,python3-qgis,qgis-providers,python3-venv,fonts-dejavu-core,ca-certificates
fi

python=$("$checkout/.venv/bin/python" -c 'import sys; print(sys.base_prefix)')
if [ "$python" = /usr ]; then
    echo "Make .venv with a Python outside /usr, such as uv's or pyenv's: it is mounted in." >&2
    exit 1
fi

exec unshare -m bash -euc '
    root=$1 checkout=$2 python=$3; shift 3
    for folder in /proc /dev /tmp "$checkout" "$python"; do
        mkdir -p "$root$folder"
        mount --bind "$folder" "$root$folder"
    done
    exec chroot "$root" env -C "$checkout" "$@"
' - "$root" "$checkout" "$python" "$@"
