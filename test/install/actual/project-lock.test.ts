import { spawnSync } from "node:child_process"
import { readdirSync, utimesSync } from "node:fs"
import * as Effect from "effect/Effect"
import { expect } from "vitest"
import { lockProject } from "../../../src/install/actual/project-lock.ts"
import { leafProject, mustInstall } from "../../support/faults.ts"
import { inProject } from "../../support/running.ts"
import { test } from "../../support/test.ts"

const folder = "node_modules/.ws-effect"

const claims = {
  "a process that has ended": ([, machine]) => `claim-${machine}-${spawnSync(process.execPath, ["-v"]).pid}--0`,
  "a process whose id has been given to another": ([, machine, pid]) => `claim-${machine}-${pid}-1-0`,
  "another machine that has gone silent": ([, , pid, birth]) => `claim-elsewhere-${pid}-${birth}-0`
}

test.for(Object.keys(claims))("the claim and the temporary files of %s are cleared away", async (whose, { box }) => {
  await leafProject(box)
  const { value: own } = await inProject(box, () => Effect.scoped(lockProject(box.root)))
  const claim = `${folder}/${claims[whose](own.split("-"))}`
  box.write({ [claim]: "", [`${folder}/.package.json.0.tmp`]: "{" })
  if (whose.includes("silent")) utimesSync(box.path(claim), 0, 0)
  await mustInstall(box)
  expect(readdirSync(box.path(folder))).toEqual(["state.json"])
})
