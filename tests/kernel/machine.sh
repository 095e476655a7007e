# shellcheck shell=bash
# Functions that prepare and boot a QEMU guest with Debian's own kernel. They work in the current directory.
here=$(dirname "$(realpath "${BASH_SOURCE[0]}")")
# shellcheck source=tools/debian.sh
. "$here/../../tools/debian.sh"
PATH=$PATH:/usr/sbin

kernel_packages_of() {
    apt-cache "${index[@]}" depends "$1" | awk -v kinds="$2" '$0 ~ "Depends: linux-(" kinds ")-" { print $2 }'
}

# The kernel is unpacked, never installed. Its build tools run here, so they are of this machine's architecture.
unpack_kernel() {
    local image headers tools
    rm -rf unpacking
    use_index apt "$(this_release)" "$architecture"
    image=$(kernel_packages_of "linux-image-$architecture" image)
    headers=${image/image/headers}
    tools=$(kernel_packages_of "$headers" kbuild)
    unpack unpacking "$image" "$headers" "$(kernel_packages_of "$headers" headers)" busybox-static
    [[ $architecture == "$(dpkg --print-architecture)" ]] || use_index apt "$(this_release)" "$(dpkg --print-architecture)"
    unpack unpacking "$tools"
    rm -rf apt
    [[ -e unpacking/lib/modules ]] || ln -s usr/lib unpacking/lib
    depmod -b unpacking "${image#linux-image-}"
    sed -i "s#\([ =]\)/usr/src/#\1$PWD/kernel/usr/src/#" "unpacking/usr/src/$headers/Makefile"
    mv unpacking kernel
}

# prepare_kernel amd64|arm64
prepare_kernel() {
    local target=()
    architecture=$1
    [[ $architecture == amd64 ]] || target=(ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu-)
    [[ -d kernel ]] || unpack_kernel
    version=$(ls kernel/lib/modules)
    mkdir -p module
    cp -p "$here"/everig.[ch] module
    echo 'obj-m := everig.o' >module/Kbuild
    make -s -C "kernel/usr/src/linux-headers-$version" M="$PWD/module" "${target[@]}" CONFIG_DEBUG_INFO_BTF_MODULES= modules
}

# build_initramfs MODULE...: it loads these, and those that the root needs.
build_initramfs() {
    local order=10 module files
    rm -rf initramfs
    mkdir -p initramfs/{bin,m,dev,proc,lower,rw,new}
    install "$(find kernel/{,usr/}bin/busybox 2>/dev/null || true)" initramfs/bin
    install "$here/init" initramfs
    cp module/everig.ko "kernel/lib/modules/$version"
    grep -q everig "kernel/lib/modules/$version/modules.dep" || depmod -b kernel "$version"
    files=$(modprobe -C /dev/null -d kernel -S "$version" -a --show-depends virtio_pci 9pnet_virtio 9p overlay "$@" |
        awk '$1 == "insmod" && $2 !~ /crc32c-intel/ && !seen[$2]++ { print $2 }')
    for module in $files; do
        xz -dcf "$module" >"initramfs/m/$order-$(basename "$module" .xz)"
        order=$((order + 1))
    done
    (cd initramfs && find . | cpio -o -H newc --quiet) >initrd
}

# build_root PACKAGES_DIRECTORY MMDEBSTRAP_OPTION...: makes root.ext2, a minimal Debian with what the tests need and
# what eved's packages depend on, but without those packages.
build_root() {
    local deb wanted
    wanted=$(for deb in "$1"/*_{"$architecture",all}.deb; do
        [[ ! -e $deb || $deb == *-dbgsym_* ]] || dpkg-deb --field "$deb" Depends
    done | tr , '\n' | awk '{ sub(/:any/, "") } $1 && $1 !~ /^(lib)?eved([^e]|$)/ { print $1 }' | sort -u | paste -sd,)
    wanted+=,python3-evdev,python3-numpy,python3-pil,python3-pytest
    [[ $(cat root.wanted 2>/dev/null) != "$wanted ${*:2}" ]] || return 0
    rm -f root.*
    bootstrap "$(this_release)" root.ext2 --architectures="$architecture" --include="$wanted" "${@:2}"
    echo "$wanted ${*:2}" >root.wanted
}

# The guest has share/ as /mnt.
new_share() {
    rm -rf share
    mkdir share
}

# The tests, and a build directory that leads them to the installed programs.
share_tests() {
    local program
    cp -r "$here/.." share/tests
    cp "$here/../../setup.cfg" share
    mkdir -p share/protocol/eve
    cp -r "$here"/../../protocol/eve/{generator,tables} share/protocol/eve
    for program in daemon/eved clients/evectl/evectl simulator/evesim; do
        mkdir -p "share/build/default/${program%/*}"
        ln -s "/usr/bin/${program##*/}" "share/build/default/$program"
    done
}

# share_packages FROM TO
share_packages() {
    mkdir -p "$2"
    find "$1" -maxdepth 1 \( -name '*_amd64.deb' -o -name '*_all.deb' \) ! -name '*-dbgsym_*' -exec cp -t "$2" {} +
}

# shellcheck disable=SC2034 # for the jobs
pytest="/usr/bin/python3 -B -m pytest -q --color=no -p no:xdist"

# boot host|disk KERNEL_ARGUMENTS <JOB: the root is this machine's files, or root.ext2. Neither can be changed.
boot() {
    # Chromium needs more time and memory.
    local machine root scale=$((${EVED_GUEST_CHROMIUM:-0} ? 2 : 1))
    cat >share/job.sh
    if [[ $architecture == amd64 ]]; then
        machine=(qemu-system-x86_64 -cpu qemu64 -append "console=ttyS0")
    else
        # The board's own GPIO chip has no part in this.
        machine=(qemu-system-aarch64 -M virt -cpu cortex-a72 -append "console=ttyAMA0 initcall_blacklist=pl061_gpio_driver_init")
    fi
    machine[-1]+=" loglevel=2 panic=-1 mitigations=off cryptomgr.notests rig_root=$1 $2"
    if [[ $1 == host ]]; then
        root=(-virtfs "local,path=/,mount_tag=root,security_model=none,readonly=on,multidevs=remap")
    else
        root=(-drive "file=root.ext2,format=raw,if=virtio,readonly=on"
            -virtfs "local,path=$PWD/kernel/lib/modules,mount_tag=modules,security_model=none,readonly=on")
    fi
    timeout "$((1200 * scale))" "${machine[@]}" -accel tcg -m "$((1024 * scale))" -nodefaults -nic none -display none \
        -serial stdio -no-reboot \
        -kernel "kernel/boot/vmlinuz-$version" -initrd initrd "${root[@]}" \
        -virtfs "local,path=$PWD/share,mount_tag=out,security_model=none" </dev/null
    [[ $(cat share/status) == 0 ]]
}

# boot_systemd <JOB: on root.ext2, with systemd as PID 1.
boot_systemd() {
    cp "$here/rig.service" share
    boot disk "systemd.unit=rig.service systemd.show_status=no TERM=dumb"
}
