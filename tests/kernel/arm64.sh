#!/usr/bin/env bash
# Runs the bulk uploads on an arm64 kernel, whose spidev rounds each transfer up to 128 bytes.
# Usage: arm64.sh WORK_DIRECTORY PACKAGES_DIRECTORY
set -euo pipefail
# shellcheck source=tests/kernel/machine.sh
. "$(dirname "$0")/machine.sh"
packages=$(realpath "$2")
mkdir -p "$1"
cd "$1"

prepare_kernel arm64
build_initramfs virtio_blk crc32c_generic ext4 evdev uinput everig
# Nothing in a foreign root can run here, so its packages are only extracted, and the job makes up for that.
build_root "$packages" --variant=extract --include=base-files,coreutils,dash,dbus-daemon
for bufsiz in 4096 65536; do
    new_share
    share_tests
    for deb in "$packages"/{eved,eved-tools,evesim,libeved*1}_*_arm64.deb; do
        dpkg -x "$deb" share/unpacked
    done
    boot disk spidev.bufsiz=$bufsiz <<END
cp -r unpacked/usr /
echo root:x:0:0::/root:/bin/sh >/etc/passwd
export LD_LIBRARY_PATH=/usr/lib/aarch64-linux-gnu/blas:/usr/lib/aarch64-linux-gnu/lapack
$pytest -rP tests/kernel/guest_tests.py -k bulk_upload
END
done
