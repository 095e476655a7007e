#!/usr/bin/env bash
# Runs systemd_tests.py and shipped_units_tests.py in a minimal Debian with systemd as PID 1.
# They install the packages there, from an apt repository.
# With EVED_GUEST_CHROMIUM=1 the guest has Chromium too, for one more test.
# Usage: systemd.sh WORK_DIRECTORY PACKAGES_DIRECTORY
set -euo pipefail
# shellcheck source=tests/kernel/machine.sh
. "$(dirname "$0")/machine.sh"
packages=$(realpath "$2")
mkdir -p "$1"
cd "$1"

# The guest has no compiler, so they are built here, from the packages' files alone.
build_clients() {
    local deb flags examples=$here/../../clients/examples
    rm -rf sysroot
    for deb in "$packages"/libeved{1,-dev}_*_amd64.deb; do
        dpkg -x "$deb" sysroot
    done
    read -ra flags < <(PKG_CONFIG_SYSROOT_DIR=$PWD/sysroot PKG_CONFIG_LIBDIR=$(echo "$PWD"/sysroot/usr/lib/*/pkgconfig) \
        pkgconf --keep-system-cflags --keep-system-libs --cflags --libs eved)
    cc "$examples/hello.c" -o share/hello-c "${flags[@]}"
    c++ "$examples/hello.cpp" -o share/hello "${flags[@]}"
}

build_next_version() {
    rm -rf next
    dpkg-deb --raw-extract "$packages"/eved_*_amd64.deb next
    sed -i 's/^Version: .*/&+next/' next/DEBIAN/control
    dpkg-deb --root-owner-group --build next share/next.deb >/dev/null
}

prepare_kernel amd64
build_initramfs virtio_blk crc32c_generic ext4
build_root "$packages" --variant=apt "--include=sway,fonts-dejavu-core${EVED_GUEST_CHROMIUM:+,chromium}"
new_share
share_tests
share_packages "$packages" share/packages
"$here/../../tools/apt_repository.sh" share/packages >/dev/null
cp "$here/../../README.md" share
build_clients
build_next_version
boot_systemd <<<"$pytest -x -rP tests/kernel/systemd_tests.py tests/kernel/shipped_units_tests.py"
