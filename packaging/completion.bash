# shellcheck shell=bash
# Completion for snarl. Commands, options, formats, algorithms and strategies are read from snarl
# itself, so they cannot fall behind.

# The terms listed under a heading of the help: _snarl_terms HEADING SNARL [COMMAND]
_snarl_terms() {
    "$2" help "${@:3}" 2>/dev/null |
        awk -v heading="$1" '/^[^ ]/ { inside = index($0, heading) == 1 } inside && /^(  [^ ]|      --)/' |
        sed -E 's/^ +//; s/  .*//'
}

# The error for an unknown format lists the others.
_snarl_formats() {
    "$1" analyze --format '?' 2>&1 | sed -n 's/.*there are //p' | tr -d ,
}

_snarl_strategies() {
    "$1" explore --strategy '?' -- true 2>&1 | sed -n 's/.*only: //p'
}

_snarl_offer() {
    mapfile -t COMPREPLY < <(compgen "$@")
}

# Completes the last item of a list with commas.
_snarl_offer_item() {
    local word=$2
    _snarl_offer -P "${word%"${word##*,}"}" -W "$1" -- "${word##*,}"
}

_snarl() {
    local snarl=$1 word=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]}
    local command=${COMP_WORDS[1]} index
    COMPREPLY=()
    if ((COMP_CWORD == 1)) || [[ $command == help ]]; then
        _snarl_offer -W "$(_snarl_terms Commands "$snarl" | cut -d' ' -f1) help --version" -- "$word"
        return
    fi

    for ((index = 2; index < COMP_CWORD; index++)); do
        if [[ ${COMP_WORDS[index]} == -- ]]; then
            if ((index == COMP_CWORD - 1)) && [[ $word != */* ]]; then
                _snarl_offer -c -- "$word"
            fi
            return
        fi
    done

    # Bash splits --format=json into three words.
    if [[ $word == = ]]; then
        word=
    elif [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    case $previous:$word in
    -a:* | --algorithms:*)
        _snarl_offer_item "$(_snarl_terms Algorithms "$snarl" "$command" | cut -d' ' -f1)" "$word"
        ;;
    --format:*)
        _snarl_offer -W "$(_snarl_formats "$snarl")" -- "$word"
        ;;
    --strategy:*)
        _snarl_offer -W "$(_snarl_strategies "$snarl")" -- "$word"
        ;;
    --schedules:*)
        _snarl_offer -d -- "$word"
        ;;
    *:-*)
        _snarl_offer -W "$(_snarl_terms Options "$snarl" "$command" | grep -oE -- '--[a-z-]+')" \
            -- "$word"
        ;;
    esac
}

complete -o default -F _snarl snarl
