# Bash completion for canrig. Commands and options come from --help, and names from the shipped files.

# Prints the names of the shipped files that match a pattern under a folder.
_canrig_shipped() {
    local program root path
    program=$(readlink -f -- "$(type -P -- "$1")") || return
    root=${program%/*/*}
    [[ -d $root/share/canrig ]] && root+=/share/canrig
    while IFS= read -r path; do
        path=${path#"$root/$2/"}
        path=${path%/}
        printf '%s\n' "${path%.yaml}"
    done < <(compgen -G "$root/$2/$3")
}

_canrig() {
    local program=${1/#\~\//$HOME/} word=$2 previous=$3 command=${COMP_WORDS[1]} help choices=
    if [[ $previous == = ]]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    COMPREPLY=()
    if ((COMP_CWORD == 1)); then
        choices="$("$program" --help 2>/dev/null | sed -n 's/^  \([a-z][a-z-]*\)  *[a-z].*/\1/p') --help --version"
        mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
        return
    fi
    help=$("$program" "$command" --help 2>/dev/null)
    if [[ $word == -* ]]; then
        choices="$(grep -oE -- '--[a-z][a-z-]*' <<<"$help" | sort -u) --help"
        mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
        return
    fi
    case $previous in
    --rig) choices=$(_canrig_shipped "$program" fixtures/rigs '*.yaml') ;;
    --target | --draft) choices=$(_canrig_shipped "$program" targets '*.yaml') ;;
    --board) choices=$(_canrig_shipped "$program" targets/boards '*.yaml') ;;
    --controller) choices=$(_canrig_shipped "$program" targets/controllers '*.yaml') ;;
    --crystal) choices='8MHz 12MHz 16MHz 25MHz' ;;
    --*) ;;
    *)
        if [[ $command == list ]]; then
            choices='rigs boards targets suites tests steps quantities'
        elif [[ $command == check || ${help%%$'\n'*} == *SUITE_OR_FOLDER* ]]; then
            choices=$(_canrig_shipped "$program" suites '*/')
            [[ $word == */* ]] && choices=$(_canrig_shipped "$program" suites '*/*.yaml')
        fi
        ;;
    esac
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word"; compgen -f -- "$word")
    compopt -o filenames 2>/dev/null || true
}

complete -F _canrig canrig
