// Carries out a run's note. It does with promises what `executeTasks` and `ScriptRunnerLive` do with fibers, from
// the same parts, and is bundled alone so that it loads no Effect.

import type { ScriptFacts } from "../../src/model/error-facts.ts"
import type { TaskEvent } from "../../src/model/task-events.ts"
import { type Dag, readyQueue, serialOrder } from "../../src/run/schedule/ready-queue.ts"
import { badExit, cannotStart } from "../../src/run/scripts/failures.ts"
import { openScriptPool, type ScriptCall, type ScriptPool } from "../../src/run/scripts/script-pool.ts"
import { commandLineOf } from "../../src/run/tasks/task.ts"
import { type Ending, openTaskRecorder, type TaskRecorder } from "../../src/run/tasks/task-recorder.ts"
import { currentHost, type HostFacts } from "../../src/system/host/facts.ts"
import type { OutputListener } from "../../src/system/process/script-process.ts"
import { type ProcessTree, stopTrees } from "../../src/system/process/stop-tree.ts"
import { eventRenderer } from "../render/events.ts"
import { renderRunEnd } from "../render/run-end.ts"
import { taskOutputRenderer } from "../render/task-output.ts"
import { openTerminal, tolerateClosedOutput } from "../render/terminal.ts"
import { listenForSignals, type Signals } from "../signals.ts"
import type { NotedTask, RunNote } from "./note.ts"

interface Run {
  readonly note: RunNote
  readonly host: HostFacts
  readonly pool: ScriptPool
  readonly signals: Signals
  readonly recorder: TaskRecorder<ScriptFacts>
  readonly emit: (event: TaskEvent) => void
  /** Whether it has one task only, which then gets the terminal. */
  readonly isLone: boolean
}

const stop = ({ signals, host }: Run, trees: readonly ProcessTree[]): Promise<unknown> =>
  stopTrees(trees, signals, host.os)

async function runScript(run: Run, call: ScriptCall): Promise<Ending<ScriptFacts>> {
  const { note, host, pool, signals } = run
  try {
    const script = pool.start(note.setup, call)
    const result = await Promise.race([signals.stopped, script.ended])
    if (typeof result === "number") {
      await Promise.allSettled([stop(run, script.tree ? [script.tree] : []), script.ended])
      return "stopped"
    }
    pool.recordEnd(script)
    return result.exitCode === 0 ? "passed" : { error: badExit(call, result) }
  } catch (cause) {
    return { error: cannotStart(call, note.setup, host, cause) }
  }
}

async function runSteps(run: Run, { label: { id }, path, manifest, steps }: NotedTask): Promise<Ending<ScriptFacts>> {
  const { note, emit, isLone } = run
  const show: OutputListener = (stream, chunk) => emit({ _tag: "TaskOutput", id, stream, chunk })
  const terminal = note.settings.json ? "stderr" : "inherit"
  const streams = { output: isLone ? terminal : show, readsInput: isLone } as const
  for (const step of steps) {
    emit({ _tag: "ScriptStarted", id, event: step.event, command: commandLineOf(step) })
    const ending = await runScript(run, { path, manifest, env: note.env, ...step, ...streams })
    if (ending !== "passed") return ending
  }
  return "passed"
}

/** Gives the tasks that were left out, each with the one whose failure caused that. */
function runTasks(run: Run, dag: Dag<NotedTask>): Promise<Map<NotedTask, NotedTask>> {
  const { note, signals, recorder } = run
  const ready = readyQueue(dag)
  const abandoned = new Map<NotedTask, NotedTask>()
  let running = 0
  const perform = async (task: NotedTask): Promise<void> => {
    const end = recorder.begin(task.label)
    const ending = await runSteps(run, task)
    end(ending)
    if (ending === "passed" || note.settings.bail === false) ready.finish(task)
    else for (const dependent of ready.abandonDependents(task)) abandoned.set(dependent, task)
    running--
  }
  return new Promise((resolve, reject) => {
    const fillSlots = (): void => {
      while (running < note.concurrency && !signals.signal()) {
        const task = ready.take()
        if (!task) break
        running++
        perform(task).then(fillSlots, reject)
      }
      if (running === 0) resolve(abandoned)
    }
    fillSlots()
  })
}

/** Gives the exit code. */
export async function repeatRun(note: RunNote, entryPoint: string): Promise<number> {
  const { settings, tasks } = note
  const dag: Dag<NotedTask> = {
    nodes: tasks,
    dependenciesOf: ({ after }) => after.flatMap((position) => tasks[position] ?? []),
    isIdle: ({ steps }) => steps.length === 0
  }
  const planned = serialOrder(dag).map(({ label }) => label)
  tolerateClosedOutput()
  const terminal = openTerminal(settings)
  const emit = taskOutputRenderer(terminal, settings)
  const host = { ...currentHost(), entryPoint }
  const [pool, signals, recorder] = [openScriptPool(host), listenForSignals(), openTaskRecorder<ScriptFacts>(emit)]
  const run: Run = { note, host, pool, signals, recorder, emit, isLone: planned.length === 1 }

  note.warnings.forEach(eventRenderer(terminal))
  emit({ _tag: "TasksPlanned", tasks: planned })
  const abandoned = await runTasks(run, dag)
  const leftovers = pool.close()
  if (signals.signal()) {
    for (const task of planned) recorder.skip(task, "interrupted")
    await stop(run, leftovers)
    const { tasks: ended, duration } = recorder.summary()
    renderRunEnd(terminal, settings, { tasks: ended, duration })
    return signals.stopped
  }
  for (const [task, failed] of abandoned) recorder.skip(task.label, `${failed.label.id} failed`)
  const summary = recorder.summary()
  renderRunEnd(terminal, settings, summary)
  return summary.exitCode
}
