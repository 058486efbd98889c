/** A package whose commands each leave a mark with `word`, their arguments and the folder that they ran in. */
export const toolPackage = (word, commands, fields = {}) => ({
  bin: Object.fromEntries(commands.map((command) => [command, `${command}.sh`])),
  contents: Object.fromEntries(
    commands.map((command) => [`${command}.sh`, `#!/bin/sh\necho ${word} "$@" "in \${PWD##*/}" >> "$MARKS"\n`])
  ),
  ...fields
})

/** Keeps the global folder inside the sandbox, in `../global`. */
export function useOwnPrefix(box) {
  box.env.npm_config_prefix = box.path("../global")
}
