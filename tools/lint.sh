#!/usr/bin/env bash
# Usage: tools/lint.sh BUILD_DIRECTORY JOBS
set -euo pipefail
cd "$(dirname "$0")/.."
build=$1
jobs=$2

files() {
    git ls-files -z --cached --others --exclude-standard -- "$@"
}

echo "clang-format"
files '*.cpp' '*.hpp' '*.c' '*.h' | xargs -0 clang-format-19 --dry-run --Werror

echo "shellcheck"
files '*.sh' '*.bash' run .ci/run tests/kernel/init debian/eved.{postinst,postrm,prerm} | xargs -0 shellcheck

echo "flake8"
files '*.py' | xargs -0 /usr/bin/python3 -m flake8

echo "mypy"
files '*.py' ':!tests' | xargs -0 /usr/bin/python3 -m mypy --cache-dir "$build/mypy"

echo "clang-tidy"
ninja -C "$build" -t targets all | sed -n 's/^\([^/:][^:]*\.hpp\): CUSTOM_COMMAND.*/\1/p' | xargs ninja -C "$build" >/dev/null
run-clang-tidy-19 -quiet -extra-arg=-Wno-unknown-warning-option -p "$build" -j "$jobs" >"$build/clang-tidy.log" 2>&1 || {
    grep -A3 -E 'error:|warning:' "$build/clang-tidy.log" || cat "$build/clang-tidy.log"
    exit 1
}
echo "lint: no findings"
