#!/usr/bin/env bash
# Mirrors a cross build, with each program replaced by a script that runs it under qemu-user.
# Usage: tools/emulate.sh BUILD_DIRECTORY MIRROR_DIRECTORY ARCHITECTURE
set -euo pipefail
build=$(realpath "$1")
emulator=qemu-$(dpkg-architecture -a "$3" -q DEB_HOST_GNU_CPU 2>/dev/null)

rm -rf "$2"
mkdir -p "$2"
cp -rs "$build/." "$2"
while IFS= read -r program; do
    rm "$2/$program"
    printf '#!/bin/sh\nexec %q %q "$@"\n' "$(command -v "$emulator")" "$build/$program" >"$2/$program"
    chmod +x "$2/$program"
done < <(find "$build" -type f -executable ! -name '*.*' ! -path '*/meson-*' -printf '%P\n')
