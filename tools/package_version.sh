#!/usr/bin/env bash
# Prints the version for Debian packages of this tree, such as 0.2.0+20270101081307.199+deb12. That is the release in
# version.txt, the commit's time in UTC, the number of commits up to it, and the Debian release that builds it.
# The time comes first because a shallow clone and an archive know it too. The count orders commits of one second.
set -euo pipefail
cd "$(dirname "$0")/.."

# git archive writes the commit's time here, as .gitattributes asks.
# shellcheck disable=SC2016
archived_at='$Format:%ct$'

utc() {
    date --utc --date="@$1" +%Y%m%d%H%M%S
}

if [[ -e .git ]]; then
    # The latest time in the history, so that a commit from a machine with a slow clock still sorts above its parent.
    latest=$(git log --no-show-signature --format=%ct | sort -n | tail -n 1)
    build=$(utc "$latest").$(git rev-list --count HEAD)
    [[ -z $(git status --porcelain --untracked-files=no) ]] || build+=.$(utc "$EPOCHSECONDS")
elif [[ $archived_at != *Format* ]]; then
    build=$(utc "$archived_at").0
else
    # A plain copy knows no commit, so its newest file stands in for one.
    latest=$(find . \( -path ./build -o -name __pycache__ \) -prune -o -type f -printf '%Ts\n' | sort -n | tail -n 1)
    build=$(utc "$latest").0
fi
debian=$(sed -n 's/^VERSION_ID="\([0-9]*\)"$/+deb\1/p' /etc/os-release)
echo "$(<version.txt)+$build$debian"
