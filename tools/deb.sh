#!/usr/bin/env bash
# Builds the Debian packages into DIRECTORY, and checks them with lintian.
# It works on a copy of the sources, DIRECTORY/eved, whose obj/ is kept for the next time.
# Usage: tools/deb.sh DIRECTORY ARCHITECTURE JOBS
set -euo pipefail
source=$(realpath "$(dirname "$0")/..")
version=$("$source/tools/package_version.sh")
mkdir -p "$1/eved"
cd "$1/eved"

rm -f ../*.{deb,changes,buildinfo}
find . -mindepth 1 -maxdepth 1 ! -name obj -exec rm -rf {} +
tar -C "$source" --exclude=./build --exclude=./.git --exclude=__pycache__ --exclude=.mypy_cache -c . | tar -x
sed -i "1s/(.*)/($version)/" debian/changelog

profiles=()
[[ $2 == "$(dpkg --print-architecture)" ]] || profiles=("--build-profiles=cross,nocheck")
# Debian's own Python and tools, whatever the user has put before them.
PATH=/usr/bin:$PATH dpkg-buildpackage --build=binary --no-pre-clean --no-sign --host-arch "$2" --jobs="$3" "${profiles[@]}"
lintian --allow-root --fail-on error ../*.changes
ls "$(dirname "$PWD")"/*.deb
