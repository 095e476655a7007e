#!/usr/bin/env bash
# Runs the three examples, or a web kiosk, under evesim run. ./run demo builds them first.
set -euo pipefail
build=${EVED_BUILD:-$(dirname "$0")/../build/default}
arguments=("$@")

fail() {
    cat "${directory-}/web.log" >&2 2>/dev/null || true
    echo "demo: $*" >&2
    exit 1
}

seconds=infinity
png=
web=
check_only=
inside=
while (($#)); do
    case $1 in
    --check-arguments) check_only=yes ;;
    --inside) inside=yes ;;
    --web) web=yes ;;
    --seconds=* | --png=*) set -- "" "${1%%=*}" "${1#*=}" "${@:2}" ;;
    --seconds)
        [[ ${2-} =~ ^[0-9]+([.][0-9]+)?$ ]] || fail "--seconds needs a number"
        seconds=$2
        shift
        ;;
    --png)
        [[ -n ${2-} ]] || fail "--png needs a file name"
        png=$2
        shift
        ;;
    *) fail "unknown argument '$1'; the options are --web, --seconds N and --png FILE" ;;
    esac
    shift
done
[[ -z $check_only ]] || exit 0
[[ -n $inside ]] || exec "$build/simulator/evesim" run -- "$0" --inside "${arguments[@]}"

directory=$(dirname "$EVED_SOCKET")
pids=()

stop_all() {
    trap '' INT TERM HUP
    kill "${pids[@]}" 2>/dev/null || true
    # A second Ctrl-C that came just before the trap still cuts one wait short.
    until wait; do :; done
}
trap stop_all EXIT
trap 'exit 1' TERM HUP

# Each gets its own session, out of reach of Ctrl-C, and dies with this script.
start() {
    setsid setpriv --pdeathsig TERM "$@" &
    pids+=($!)
}

wait_for() {
    local what=$1 pid
    shift
    for _ in {1..600}; do
        "$@" && return
        for pid in "${pids[@]}"; do
            kill -0 "$pid" 2>/dev/null || fail "a program ended while waiting for $what"
        done
        sleep 0.05
    done
    fail "gave up waiting for $what"
}

all_clients_drawing() {
    [[ $("$build/clients/evectl/evectl" status | grep -c ' visible ') == 3 ]]
}

start_web_kiosk() {
    local home=$directory/home evectl=$build/clients/evectl/evectl as_user=()
    mkdir "$home"
    cp "$(dirname "$0")/../clients/examples/web_kiosk.html" "$home"
    if ((EUID == 0)); then
        # It refuses root, and the build may be where only root can read it.
        cp "$evectl" "$build"/clients/libeved/*.so.1 "$home"
        chmod o+x "$directory"
        chown -R nobody "$home" "$EVED_SOCKET"
        evectl=$home/evectl
        as_user=(--reuid nobody --regid nogroup --clear-groups env --chdir "$home" "LD_LIBRARY_PATH=$home")
    fi
    start "${as_user[@]}" env -u XDG_CONFIG_HOME -u XDG_CACHE_HOME "HOME=$home" "$evectl" kiosk --keyboard \
        "$home/web_kiosk.html" >"$directory/web.log" 2>&1
}

if [[ -n $web ]]; then
    start_web_kiosk
    wait_for Chromium grep -qx shown "$directory/web.log"
else
    for example in kiosk statusbar alert; do
        start "$build/clients/examples/$example"
    done
    wait_for "the examples" all_clients_drawing
fi

cat <<END
Ctrl-C stops. In another shell, try:
  export EVED_SOCKET=$EVED_SOCKET DBUS_SESSION_BUS_ADDRESS=$DBUS_SESSION_BUS_ADDRESS
  $(realpath "$build")/clients/evectl/evectl status
  $(realpath "$build")/clients/evectl/evectl --session backlight 30

END

start sleep "$seconds"
trap : INT
wait -n -p ended "${pids[@]}" || true
[[ ${ended:-${pids[-1]}} == "${pids[-1]}" ]] || fail "a program ended early"
if [[ -n $png ]]; then
    "$build/simulator/evesim" grab --socket "$EVESIM_SOCKET" --png "$png"
fi
