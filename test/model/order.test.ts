import fc from "fast-check"
import { expect, test } from "vitest"
import { compareText } from "../../src/model/order.ts"

test("orders any two texts as the English collator does", () => {
  const text = fc.string({ unit: fc.constantFrom(..."_-.@/+09aAbzZ ~é\u0301\u0000"), maxLength: 4 })
  const agrees = (start, left, right) => {
    const [first, second] = [start + left, start + right]
    expect(Math.sign(compareText(first, second))).toBe(first.localeCompare(second, "en"))
  }
  fc.assert(fc.property(text, text, text, agrees), { seed: 3, numRuns: 5000 })
})
