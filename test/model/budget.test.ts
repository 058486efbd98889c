import { expect, test } from "vitest"
import { Budget } from "../../src/model/budget.ts"

function users(total) {
  const budget = new Budget(total)
  const granted = []
  const shares = {}
  const take = (name, amount) => {
    shares[name] ??= budget.share()
    if (shares[name].take(amount, () => granted.push(name))) granted.push(name)
  }
  return { granted, take, release: (name) => shares[name].release() }
}

test("serves in order, so that small wishes cannot starve a large one", () => {
  const { granted, take, release } = users(10)
  take("a", 6)
  take("b", 8)
  take("c", 1)
  expect(granted).toEqual(["a"])
  release("a")
  expect(granted).toEqual(["a", "b", "c"])
})

test("passes on the turn of one that stops waiting", () => {
  const { granted, take, release } = users(10)
  take("a", 6)
  take("b", 8)
  take("c", 1)
  release("b")
  expect(granted).toEqual(["a", "c"])
})

test("lets one that needs more than the whole go alone", () => {
  const { granted, take, release } = users(10)
  take("a", 1)
  take("huge", 50)
  take("b", 1)
  release("a")
  expect(granted).toEqual(["a", "huge"])
  release("huge")
  expect(granted).toEqual(["a", "huge", "b"])
})

test("holders that all want more do not block each other", () => {
  const { granted, take, release } = users(10)
  take("a", 5)
  take("b", 5)
  take("c", 5)
  take("b", 20)
  take("a", 20)
  expect(granted).toEqual(["a", "b", "a"])
  release("a")
  expect(granted).toEqual(["a", "b", "a", "b"])
  release("b")
  expect(granted.at(-1)).toBe("c")
})
