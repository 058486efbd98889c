// Draws an install's progress from its stream of events.
import { Console, Effect, Stream } from "effect"
import { install, observe } from "ws-effect"

const drawing = Stream.runForEach(observe(install()), (event) => {
  switch (event._tag) {
    case "Progress":
      return Console.log(`${event.stage} ${"#".repeat(event.total ? (10 * event.done) / event.total : 0)}`)
    case "Warning":
      return Console.log(`! ${event.message}`)
    case "Done":
      return Console.log(`added ${event.value.added.length}`)
    default:
      return Effect.void
  }
})

await Effect.runPromise(drawing)
