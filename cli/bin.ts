#!/usr/bin/env node
// The bundle's entry. It stays small, since an install with nothing to do loads nothing else.
import { answerByShortcut } from "./shortcut/answer.ts"

const [, entryPoint = "", ...argv] = process.argv

if (!answerByShortcut(argv)) void import("./launch.ts").then(({ launch }) => launch(argv, entryPoint))
