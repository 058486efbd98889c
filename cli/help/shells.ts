// Each script hands the words up to the cursor to `ws-effect completion complete`, and offers the lines that come
// back. With none, the shell completes file names.

const bash = `_ws_effect_complete() {
  local -a typed
  local line="\${COMP_LINE:0:COMP_POINT}" candidate
  read -r -a typed <<< "$line"
  [[ $line == *[[:space:]] ]] && typed+=("")
  # bash replaces only what follows the last : or = of a word.
  local word="\${typed[\${#typed[@]}-1]}"
  local kept="\${word%"$2"}"
  COMPREPLY=()
  while IFS=$'\\t' read -r candidate _; do
    printf -v candidate %q "\${candidate#"$kept"}"
    COMPREPLY+=("$candidate")
  done < <(ws-effect completion complete -- "\${typed[@]:1}" 2>/dev/null)
}
complete -o default -F _ws_effect_complete ws-effect`

const zsh = `#compdef ws-effect
_ws-effect() {
  local -a candidates
  local word meaning
  ws-effect completion complete -- "\${(@Q)words[2,CURRENT]}" 2>/dev/null | while IFS=$'\\t' read -r word meaning; do
    candidates+=("\${word//:/\\\\:}\${meaning:+:$meaning}")
  done
  if (( $#candidates )); then _describe ws-effect candidates; else _files; fi
}
if [[ $funcstack[1] == _ws-effect ]]; then
  _ws-effect "$@"
else
  (( $+functions[compdef] )) || { autoload -Uz compinit && compinit }
  compdef _ws-effect ws-effect
fi`

const fish = `function __ws_effect_complete
  set -l typed (commandline -opc)
  set -l word (commandline -ct)
  set -l candidates (ws-effect completion complete -- $typed[2..] "$word" 2>/dev/null)
  if set -q candidates[1]
    printf '%s\\n' $candidates
  else
    __fish_complete_path "$word"
  end
end
complete -c ws-effect -f -a '(__ws_effect_complete)'`

export const completionScripts: Readonly<Record<string, string>> = { bash, zsh, fish }
