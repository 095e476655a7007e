#!/usr/bin/env bash
# Runs guest_*.py under Debian's own kernel in QEMU. The guest sees this machine's files, read-only.
# Usage: guest.sh WORK_DIRECTORY [PYTEST_SELECTION]
set -euo pipefail
here=$(dirname "$(realpath "$0")")
mkdir -p "$1"
cd "$1"

kernel_packages_of() {
    apt-cache depends "$1" | awk '/Depends: linux-(image|headers|kbuild)-/ { print $2 }'
}

# The kernel is unpacked, never installed.
unpack_kernel() {
    local image headers package
    image=$(kernel_packages_of linux-image-amd64)
    [[ -n $image ]] || { echo "apt knows no linux-image-amd64; run apt-get update, on an amd64 Debian" >&2 && exit 1; }
    headers=${image/image/headers}
    rm -rf unpacking
    for package in "$image" "$headers" $(kernel_packages_of "$headers" | grep -v image); do
        apt-get -qq -o APT::Sandbox::User=root download "$package"
        dpkg -x "$package"_*.deb unpacking
        rm "$package"_*.deb
    done
    [[ -e unpacking/lib/modules ]] || ln -s usr/lib unpacking/lib
    mv unpacking kernel
    depmod -b kernel "${image#linux-image-}"
    sed -i "s#\([ =]\)/usr/src/#\1$PWD/kernel/usr/src/#" "kernel/usr/src/$headers/Makefile"
}

build_initramfs() {
    local order=10 module
    mkdir -p module
    cp -p "$here"/everig.[ch] module
    echo 'obj-m := everig.o' >module/Kbuild
    make -s -C "kernel/usr/src/linux-headers-$version" M="$PWD/module" CONFIG_DEBUG_INFO_BTF_MODULES= modules

    rm -rf initramfs
    mkdir -p initramfs/{bin,m,dev,proc,lower,rw,new}
    install /bin/busybox initramfs/bin
    install "$here/init" initramfs
    for module in $(modprobe -d kernel -S "$version" -a --show-depends virtio_pci 9pnet_virtio 9p overlay evdev uinput i2c-dev vfb |
        awk '$1 == "insmod" && !seen[$2]++ { print $2 }') module/everig.ko; do
        xz -dcf "$module" >"initramfs/m/$order-$(basename "$module" .xz)"
        order=$((order + 1))
    done
    (cd initramfs && find . | cpio -o -H newc --quiet) >initrd
}

# boot KERNEL_ARGUMENTS PYTEST_SELECTION
boot() {
    rm -rf share
    mkdir share
    cat >share/job.sh <<END
/lib/systemd/systemd-udevd --daemon --resolve-names=never
cd '$here/../..' && /usr/bin/python3 -B -m pytest -q --color=no -p no:xdist tests/kernel/guest_*.py -k '$2'
END
    timeout 900 qemu-system-x86_64 -accel tcg -cpu qemu64 -m 1024 -nodefaults -nic none -display none -serial stdio \
        -no-reboot -kernel "kernel/boot/vmlinuz-$version" -initrd initrd \
        -append "console=ttyS0 quiet panic=-1 mitigations=off cryptomgr.notests $1" \
        -virtfs local,path=/,mount_tag=root,security_model=none,readonly=on,multidevs=remap \
        -virtfs "local,path=$PWD/share,mount_tag=out,security_model=none" </dev/null
    [[ $(cat share/status) == 0 ]]
}

PATH=$PATH:/usr/sbin
[[ -d kernel ]] || unpack_kernel
version=$(ls kernel/lib/modules)
build_initramfs
boot "" "${2-test_}"
[[ -n ${2-} ]] || boot spidev.bufsiz=65536 "native"
