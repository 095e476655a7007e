#!/usr/bin/env bash
# Runs upgrade_tests.py in a minimal Debian with systemd and Chromium, once for each folder of a release's packages.
# Usage: upgrade.sh WORK_DIRECTORY PACKAGES_DIRECTORY RELEASED_PACKAGES_DIRECTORY...
set -euo pipefail
# shellcheck source=tests/kernel/machine.sh
. "$(dirname "$0")/machine.sh"
packages=$(realpath "$2")
mapfile -t releases < <(realpath "${@:3}")
mkdir -p "$1"
cd "$1"

# The chip must outlive the packages, so its simulator is unpacked beside them.
share_simulator() {
    local deb
    for deb in "$packages"/{evesim,libeved1}_*.deb; do
        dpkg -x "$deb" share/simulator
    done
    rm share/build/default/simulator/evesim
    install /dev/stdin share/build/default/simulator/evesim <<'END'
#!/bin/sh
LD_LIBRARY_PATH=/mnt/simulator/usr/lib/x86_64-linux-gnu exec /mnt/simulator/usr/bin/evesim "$@"
END
}

prepare_kernel amd64
build_initramfs virtio_blk crc32c_generic ext4
# The guest has no network, so its root has what any of the versions depends on.
rm -rf every-version
mkdir every-version
for folder in "$packages" "${releases[@]}"; do
    for deb in "$folder"/*.deb; do
        ln -s "$deb" "every-version/${folder##*/}-${deb##*/}"
    done
done
build_root every-version --variant=apt --include=chromium,fonts-dejavu-core,sway

for release in "${releases[@]}"; do
    echo "== The upgrade from ${release##*/}"
    new_share
    share_tests
    share_simulator
    share_packages "$release" share/old/build/deb
    share_packages "$packages" share/new/build/deb
    mkdir share/docs
    cp "$here/../../docs/building.md" share/docs
    EVED_GUEST_CHROMIUM=1 boot_systemd <<<"$pytest -x -rs --durations=0 tests/kernel/upgrade_tests.py"
done
