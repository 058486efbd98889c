import { spawnSync } from "node:child_process"
import { chmodSync } from "node:fs"
import { expect } from "vitest"
import { product } from "../../support/launch.ts"
import { test, testOnNode } from "../../support/test.ts"

test("help works in a broken project, and a bare call fails with it", async ({ box }) => {
  box.write({ "package.json": "{", ".npmrc": "loglevel=loud" })
  expect((await box.run("c -h")).stdout).toMatch(/Usage: ws-effect config.*Examples.*--location/s)
  expect((await box.fails("")).stdout).toContain("Usage: ws-effect <command>")
})

testOnNode("what we lack is handed to npm, and a script's name to run", async ({ box }) => {
  box.monorepo({ a: { scripts: { build: "true" } } })
  expect((await box.fails("star x --otp=123456")).stderr).toMatch(/no "star" command.*npm star x --otp=\*\*\*/s)
  expect((await box.fails("rebuild -g")).stderr).toMatch(/EGLOBAL.*npm rebuild -g/s)
  expect((await box.fails("biuld")).stderr).toContain('"ws-effect run build"')
  expect((await box.fails("confgi")).stderr).toContain('"config"')
})

const sessions = {
  bash: `eval "$(ws-effect completion bash)"; COMP_LINE=$LINE COMP_POINT=\${#LINE}
    _ws_effect_complete ws-effect "\${LINE##*[ =]}"; echo "\${COMPREPLY[@]}"`,
  fish: `ws-effect completion fish | source; complete -C "$LINE" | cut -f1`,
  zsh: `compdef() { :; }; _describe() { print -r -- \${candidates%%:*}; }; eval "$(ws-effect completion zsh)"
    words=(\${=LINE}); CURRENT=$#words; _ws-effect`
}

for (const [shell, session] of Object.entries(sessions)) {
  testOnNode(`${shell} completes a workspace's name`, async ({ box, skip }) => {
    skip(spawnSync(shell, ["--version"]).status !== 0, `${shell} is not installed`)
    box.monorepo({ api: {}, web: {} })
    box.write({ "bin/ws-effect": `#!/bin/sh\nexec ${product.map((word) => `'${word}'`).join(" ")} "$@"\n` })
    chmodSync(box.path("bin/ws-effect"), 0o755)
    const env = { PATH: `${box.path("bin")}:${process.env.PATH}`, LINE: "ws-effect workspaces --workspace=w" }
    const { stdout } = await box.run(["-c", session], { program: [shell], env })
    expect(stdout.trim()).toBe(shell === "bash" ? "web" : "--workspace=web")
  })
}
