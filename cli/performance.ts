import process from "node:process"

/**
 * The build puts this in place of the global in the command line's bundle. Node loads a dozen modules when that is
 * first named, as Effect does at once, and only its clock is ever used.
 */
export const performance = { now: (): number => process.uptime() * 1000 }
