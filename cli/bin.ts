#!/usr/bin/env node
// The bundle's entry. It stays small, since an install with nothing to do loads nothing else.
import { answerIfUpToDate } from "./up-to-date/answer.ts"

const [, entryPoint = "", ...argv] = process.argv

// Left to end by itself, Node would spend milliseconds on taking itself apart.
if (answerIfUpToDate(argv)) process.exit(0)
else void import("./launch.ts").then(({ launch }) => launch(argv, entryPoint))
