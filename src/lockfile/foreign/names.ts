export const foreignLockfiles = ["pnpm-lock.yaml", "yarn.lock", "bun.lock", "bun.lockb"] as const
export type ForeignLockfileName = (typeof foreignLockfiles)[number]
