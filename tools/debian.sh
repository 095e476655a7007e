# shellcheck shell=bash
# Functions that fetch from this machine's Debian mirror, for any release or architecture. They install nothing here.

this_release() {
    sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

debian_mirror() {
    # shellcheck disable=SC2016 # apt's own syntax
    apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Label: Debian' | sort -u | grep -m 1 . ||
        { echo "apt knows no Debian mirror; run apt-get update, on Debian" >&2 && return 1; }
}

# Proxies and the like.
apt_settings() {
    apt-config dump --no-empty Acquire | grep -v IndexTargets
}

# use_index DIRECTORY RELEASE ARCHITECTURE: sets $index, the options with which apt sees only those packages.
use_index() {
    local state mirror
    state=$(realpath -m "$1")
    mirror=$(debian_mirror)
    mkdir -p "$state"/{lists/partial,none}
    echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $2 main" >"$state/sources.list"
    index=(-o "Dir::Etc::sourcelist=$state/sources.list" -o "Dir::Etc::sourceparts=$state/none"
        -o "Dir::State::lists=$state/lists" -o Dir::State::status=/dev/null -o "Dir::Cache=$state"
        -o "APT::Architecture=$3" -o "APT::Architectures=$3" -o APT::Sandbox::User=root)
    apt-get "${index[@]}" -qq update
}

# unpack DIRECTORY PACKAGE...: from $index, without their dependencies.
unpack() {
    local package
    for package in "${@:2}"; do
        apt-get "${index[@]}" -qq download "$package"
        dpkg -x "$package"_*.deb "$1"
        rm "$package"_*.deb
    done
}

# bootstrap RELEASE TARGET MMDEBSTRAP_OPTION...
bootstrap() {
    local mirror
    mirror=$(debian_mirror)
    mmdebstrap --quiet --dpkgopt=force-unsafe-io --aptopt="$(apt_settings)" "${@:3}" "$1" "$2" "deb $mirror $1 main"
}
