#!/usr/bin/env bash
# Runs a command on a clone of this repository's HEAD in a minimal Debian, as an ordinary user with sudo.
# The root is build/roots/RELEASE, and is made if it is missing. Needs root, and mmdebstrap.
# Usage: tools/fresh_root.sh RELEASE COMMAND...
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=tools/debian.sh
. tools/debian.sh

if (($# < 2 || EUID != 0)) || ! command -v mmdebstrap >/dev/null; then
    echo "Usage: sudo tools/fresh_root.sh bookworm|trixie COMMAND...; it needs the package mmdebstrap" >&2
    exit 2
fi
root=$PWD/build/roots/$1
if [[ ! -d $root ]]; then
    mkdir -p build/roots
    rm -rf --one-file-system "$root.new"
    bootstrap "$1" "$root.new" --mode=root --variant=apt --include=git,mount,passwd,sudo
    chroot "$root.new" useradd --create-home --shell /bin/bash user
    echo 'user ALL=(ALL) NOPASSWD: ALL' >"$root.new/etc/sudoers.d/user"
    install /dev/stdin "$root.new/usr/sbin/policy-rc.d" <<<$'#!/bin/sh\nexit 101'
    mv "$root.new" "$root"
fi
cp -L /etc/{hosts,resolv.conf} "$root/etc"
git -c safe.directory="$PWD" bundle create --quiet "$root/home/user/eved.bundle" HEAD

# pivot_root, because Chromium's sandbox does not work in a chroot. Mounts and processes end with the namespaces.
# shellcheck disable=SC2016 # for the inner shells
unshare --mount --pid --fork --kill-child bash -ec '
    mount --bind "$0" "$0"
    cd "$0"
    mount --rbind /dev dev
    mount -t proc proc proc
    mount -t sysfs -o ro sys sys
    mount -t tmpfs tmp tmp
    pivot_root . mnt
    hash -r
    umount --lazy /mnt
    setpriv --reuid user --regid user --init-groups --reset-env bash -ec "
        git init --quiet --initial-branch=main ~/eved
        cd ~/eved
        git fetch --quiet ../eved.bundle HEAD
        git reset --quiet --hard FETCH_HEAD
        LANG=C.UTF-8 exec \"\$@\"" - "$@" &
    wait $!' "$root" "${@:2}"
