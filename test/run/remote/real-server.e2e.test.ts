import { readdirSync, readlinkSync, statSync } from "node:fs"
import { join } from "node:path"
import { expect, onTestFinished } from "vitest"
import { startCacheServer } from "../../../bench/cache-server.mjs"
import { test } from "../../support/test.ts"
import { copying, project } from "./scene.ts"

async function scene(box, serverSettings, ...shape) {
  const folder = join(box.base, "artifacts")
  const server = await startCacheServer(folder, serverSettings)
  onTestFinished(() => void server.stop())
  const { newMachine } = project(box, ...shape)
  const build = async (env = {}, flags = "") => {
    const line = `run build --ws --cache ${newMachine().settings.cache} ${flags}`
    const { stdout, stderr } = await box.run(line, { env: { ...server.env, ...env } })
    expect(stdout + stderr).not.toContain(server.env.TURBO_TOKEN)
    return { ran: box.marks().sort(), said: stdout + stderr }
  }
  return { build, stored: () => readdirSync(join(folder, "crew")) }
}

test("a shard takes what it depends on from the server, whole", async ({ box }) => {
  const extras =
    'chmod +x dist/out.txt; mkdir dist/empty; ln -s out.txt dist/near; ln -s "$PWD/src.txt" dist/far; echo built'
  const { build, stored } = await scene(box, {}, ["lib", "api", "web"], `${copying}; ${extras}`)
  expect((await build({}, "-w api -w web --shard 1/2")).ran).toEqual(["api", "lib"])
  expect(stored()).toEqual([expect.stringMatching(/^[0-9a-f]{64}$/), expect.stringMatching(/^[0-9a-f]{64}$/)])

  const second = await build({}, "-w api -w web --shard 2/2")
  expect(second.ran).toEqual(["web"])
  expect(second.said).toMatch(/^lib +\| built$/m)
  expect(second.said).toMatch(/^cached +lib#build .* remote$.*^From the cache: 1 remote, saving \d/ms)
  const dist = (name) => box.path(`packages/lib/dist/${name}`)
  expect([readlinkSync(dist("near")), readlinkSync(dist("far"))]).toEqual(["out.txt", box.path("packages/lib/src.txt")])
  expect([statSync(dist("out.txt")).mode & 0o100, readdirSync(dist("empty"))]).toEqual([0o100, []])

  const refused = await build({ TURBO_TOKEN: "another" })
  expect(refused.ran).toEqual(["api", "lib", "web"])
  expect(refused.said.match(/remote cache.*/g)).toEqual([expect.stringMatching(/401.*Check TURBO_TOKEN/)])
})

test("with a key, only what that key signed is restored", async ({ box }) => {
  const { build } = await scene(box, { TURBO_REMOTE_CACHE_SIGNATURE_KEY: "on" })
  const signed = (key) => ({ TURBO_REMOTE_CACHE_SIGNATURE_KEY: key, TURBO_TEAMID: "team_1" })
  expect((await build(signed("ours"))).ran).toEqual(["app", "lib"])
  expect((await build(signed("ours"))).ran).toEqual([])
  const other = await build(signed("theirs"))
  expect(other.ran).toEqual(["app", "lib"])
  expect(other.said.match(/signature does not match/g)).toHaveLength(1)
})
