#!/usr/bin/env bash
# Builds the packages of a released commit into DIRECTORY, from this repository's history and with that commit's own
# recipe. Packages that are there already are kept.
# Usage: tools/released_debs.sh DIRECTORY COMMIT JOBS
set -euo pipefail
source=$(realpath "$(dirname "$0")/..")
[[ ! -d $1 ]] || exit 0

if ! git -C "$source" cat-file -e "$2^{commit}" 2>/dev/null; then
    echo "The release $2 is not in this copy's history. Use a git clone, and 'git fetch --unshallow' if it is shallow." >&2
    exit 1
fi
work=$1.building
mkdir -p "$work/source" "$work/packages"
git -C "$source" archive "$2" | tar -x -C "$work/source"
"$work/source/tools/deb.sh" "$work/build" "$(dpkg --print-architecture)" "$3"
mv "$work"/build/*.deb "$work/packages"
mv "$work/packages" "$1"
rm -rf "$work"
