#!/usr/bin/env node
import process from "node:process"
import { exitWith } from "./exit.ts"

const [, entryPoint = "", ...argv] = process.argv

import("./program.ts").then(({ main }) => main(argv, entryPoint)).then(exitWith)
