#!/usr/bin/env bash
# Usage: tools/lint.sh BUILD_DIRECTORY JOBS
set -euo pipefail
cd "$(dirname "$0")/.."
build=$1
jobs=$2
# Each file alone, which finds missing includes.
[[ -e $build/build.ninja ]] || meson setup "$build" --unity=off >/dev/null

files() {
    git ls-files -z --cached --others --exclude-standard -- "$@"
}

echo "clang-format"
files '*.cpp' '*.hpp' '*.c' '*.h' | xargs -0 clang-format-19 --dry-run --Werror

echo "shellcheck"
files '*.sh' '*.bash' run .ci/run tests/kernel/init 'debian/*.postinst' 'debian/*.postrm' 'debian/*.prerm' | xargs -0 shellcheck

echo "flake8"
files '*.py' | xargs -0 /usr/bin/python3 -m flake8

echo "mypy"
files '*.py' ':!tests' | xargs -0 /usr/bin/python3 -m mypy --cache-dir "$build/mypy"

echo "includes"
if git grep -n --untracked '^#include "daemon/' -- clients common page protocol render simulator |
    grep -v '^clients/evectl/.*"daemon/doctor/doctor.hpp"'; then
    echo "The daemon's headers are its own. Move what both need to common/ or protocol/."
    exit 1
fi

echo "clang-tidy"
ninja -C "$build" -t targets all | sed -n 's/^\([^/:][^:]*\.h\(pp\)\?\): CUSTOM_COMMAND.*/\1/p' | xargs ninja -C "$build" >/dev/null
plugin=tools/own_code_only.cpp
plugin_flags=(-std=c++20 -fno-rtti -isystem "$(llvm-config-19 --includedir)")
g++ "${plugin_flags[@]}" -shared -fPIC "$plugin" -o "$build/plugin.so"
tidy=(clang-tidy-19 -quiet -load "$build/plugin.so" -extra-arg=-Wno-{unknown-warning-option,deprecated-declarations})

# These two need headers that this machine lacks.
left_out=(':!tests/kernel/everig.c' ":!daemon/bus/gpiod_v$(pkgconf --atleast-version=2 libgpiod && echo 1 || echo 2).cpp")
# A header that some source includes first is seen alone with that source.
files '*.cpp' | xargs -0 grep -h -m 1 '^#include' | cut -d '"' -f 2 >"$build/first-includes"
{
    "${tidy[@]}" "$plugin" -- "${plugin_flags[@]}" &&
        files '*.cpp' '*.c' '*.hpp' ":!$plugin" "${left_out[@]}" | grep -zvxFf "$build/first-includes" |
        xargs -0 -n 1 -P "$jobs" "${tidy[@]}" -p "$build"
} >"$build/clang-tidy.log" 2>&1 || {
    grep -A3 -E 'error:|warning:' "$build/clang-tidy.log" || cat "$build/clang-tidy.log"
    exit 1
}
echo "lint: no findings"
