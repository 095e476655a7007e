#!/usr/bin/env bash
# Makes a folder of Debian packages into an apt repository, by writing its index beside them.
# KEY names a secret key of the user's GnuPG, which then signs the index.
# Usage: tools/apt_repository.sh FOLDER [KEY]
set -euo pipefail

fail() {
    echo "apt-repository: $*" >&2
    exit 1
}

[[ -d $1 ]] || fail "there is no folder $1; ./run deb builds the packages into build/deb"
cd "$1"
key=${2-}
[[ -z $key ]] || gpg --list-secret-keys -- "$key" &>/dev/null ||
    fail "GnuPG has no secret key '$key'; gpg --list-secret-keys shows those that it has"

index=$(apt-ftparchive packages .)
[[ $index ]] || fail "$1 has no .deb file; ./run deb builds the packages into build/deb"
# apt would offer Debian 13's packages to Debian 12, as their version is higher.
(($(sed -n 's/^Version: .*+deb//p' <<<"$index" | sort -u | wc -l) <= 1)) ||
    fail "$1 has packages for several releases of Debian; give each release a folder of its own"

rm -f Release InRelease eved.gpg
printf '%s\n\n' "$index" >Packages
release=$(apt-ftparchive -o APT::FTPArchive::Release::Origin=eved -o APT::FTPArchive::Release::Label=eved release .)
echo "$release" >Release

trust=trusted=yes
if [[ $key ]]; then
    gpg --local-user "$key" --clearsign --output InRelease Release
    gpg --export --output eved.gpg -- "$key"
    trust=signed-by=/etc/apt/keyrings/eved.gpg
    echo "Copy $PWD/eved.gpg into /etc/apt/keyrings."
fi
echo "Write this into /etc/apt/sources.list.d/eved.list, with the folder's URL if a web server has it:"
echo "deb [$trust] file:${PWD// /%20} ./"
