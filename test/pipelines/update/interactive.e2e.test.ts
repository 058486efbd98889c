import { expect } from "vitest"
import { quoteForSh } from "../../../src/system/process/shell.ts"
import { succeed } from "../../support/commands.ts"
import { until } from "../../support/faults.ts"
import { product } from "../../support/launch.ts"
import { test } from "../../support/test.ts"

test.runIf(process.platform === "linux")(
  "-i updates what is ticked on a terminal, and nothing if it is left",
  async ({ box }) => {
    await box.registry.publish({ "one@1.0.0": {}, "two@1.0.0": {} })
    box.monorepo({ a: { dependencies: { one: "^1.0.0", two: "^1.0.0" } } })
    await succeed(box, "install")
    await box.registry.publish({ "one@1.1.0": {}, "one@2.0.0": {}, "two@2.0.0": {} })
    const answer = async (flags, keys) => {
      const line = `stty rows 24 cols 100; ${[...product, "update", ...flags].map(quoteForSh).join(" ")}`
      const { child, output, finished } = box.start(["-qec", line, "/dev/null"], {
        program: ["script"],
        env: { TERM: "xterm" }
      })
      await until(() => output.stdout.includes("->"))
      child.stdin.write(keys)
      return [(await finished).exitCode, box.versionOf(".", "one"), box.versionOf(".", "two")]
    }
    expect(await answer(["--latest", "-i"], " \x03")).toEqual([130, "1.0.0", "1.0.0"])
    expect(await answer(["--latest", "-i"], "\x1b[B \r")).toEqual([0, "1.0.0", "2.0.0"])
    expect(await answer(["-i"], " \r")).toEqual([0, "1.1.0", "2.0.0"])
    expect(box.json("packages/a/package.json").dependencies).toEqual({ one: "^1.0.0", two: "^2.0.0" })
    expect((await box.fails("update --latest -i")).stderr).toContain("needs a terminal")
  }
)
