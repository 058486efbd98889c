import * as Effect from "effect/Effect"

/** What one user holds of a budget. */
export interface Share {
  /** Adds to the share. Where that has to wait, it gives false and calls `onGranted` later. */
  readonly take: (amount: number, onGranted: () => void) => boolean
  /** Gives all back, and stops waiting. The share can be used again. */
  readonly release: () => void
}

/**
 * Hands out something scarce, such as connections or memory, first come first served. The oldest holder is never
 * refused, so that one which needs more than the whole budget still gets done, and holders cannot block each other.
 */
export class Budget {
  #free: number
  readonly #held = new Map<Share, number>()
  readonly #waiting = new Map<Share, { readonly amount: number; readonly onGranted: () => void }>()

  constructor(total: number) {
    this.#free = total
  }

  share(): Share {
    const share: Share = {
      take: (amount, onGranted) => {
        const isGranted = share === this.#oldest() || (this.#waiting.size === 0 && this.#fits(amount))
        if (isGranted) this.#grant(share, amount)
        else this.#waiting.set(share, { amount, onGranted })
        return isGranted
      },
      release: () => {
        this.#free += this.#held.get(share) ?? 0
        const [hasHeld, hasWaited] = [this.#held.delete(share), this.#waiting.delete(share)]
        if (hasHeld || hasWaited) this.#admit()
      }
    }
    return share
  }

  #oldest(): Share | undefined {
    return this.#held.keys().next().value
  }

  #fits(amount: number): boolean {
    return amount <= this.#free || this.#held.size === 0
  }

  #grant(share: Share, amount: number): void {
    this.#free -= amount
    this.#held.set(share, (this.#held.get(share) ?? 0) + amount)
  }

  #admit(): void {
    while (this.#waiting.size > 0) {
      const oldest = this.#oldest()
      const share = oldest && this.#waiting.has(oldest) ? oldest : this.#waiting.keys().next().value
      const wish = share && this.#waiting.get(share)
      if (!wish || (share !== oldest && !this.#fits(wish.amount))) return
      this.#waiting.delete(share)
      this.#grant(share, wish.amount)
      wish.onGranted()
    }
  }
}

/** Lends `use` an empty share, and releases it however that ends. */
export const withShareOf = <A, E, R>(
  budget: Budget,
  use: (share: Share) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R> =>
  Effect.suspend(() => {
    const share = budget.share()
    return Effect.ensuring(use(share), Effect.sync(share.release))
  })

export const takeFrom = (share: Share, amount: number): Effect.Effect<void> =>
  Effect.async((resume) => {
    if (share.take(amount, () => resume(Effect.void))) resume(Effect.void)
  })
