# shellcheck shell=bash
# Bash completion for eved, evectl, evesim and eved-mqtt. It reads the program's --help, so it knows every command.

_eved_complete() {
    local program=$1 current=$2 previous=$3 help word words
    help=$("$program" --help 2>/dev/null) || return
    words=$(sed -n '/^Subcommands:/I,/^$/s/^  \([a-z][a-z0-9-]*\).*/\1/p' <<<"$help")
    for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
        if [[ -n $word ]] && grep -qxF -- "$word" <<<"$words"; then
            help+=$'\n'$("$program" "$word" --help 2>/dev/null)
            words=
        fi
    done

    local option_with_value=$'\n'" +$previous ([A-Z{][^ "$'\n'"]*)"
    if [[ $previous == --* && $help =~ $option_with_value ]]; then
        words=$(sed -n '/{.*}/{s/.*{\(.*\)}.*/\1/;s/,/ /gp}' <<<"${BASH_REMATCH[1]}")
    elif [[ $current == -* ]]; then
        words=$(grep -oE '^ {2,10}(-.,? *)?--[a-z0-9-]+' <<<"$help" | grep -oE -- '--.*' | sort -u)
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _eved_complete eved evectl evesim eved-mqtt
