/** Ends the process once its output has drained, without waiting for idle sockets and threads. */
export async function exitWith(code: number): Promise<never> {
  const pending = [process.stdout, process.stderr].filter((stream) => stream.writableLength > 0)
  await Promise.all(pending.map((stream) => new Promise((drained) => stream.write("", drained))))
  process.exit(code)
}
