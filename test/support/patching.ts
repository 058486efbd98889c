export const poem = (middle) => `first\nsecond\n${middle}\nfourth\nfifth\n`

/** A package's fields, with the file that `rewording` changes. */
export const withPoem = (fields = {}) => ({ ...fields, contents: { "poem.txt": poem("third"), ...fields.contents } })

export const rewording = (to, from = "third", folder = "") =>
  `--- a/${folder}poem.txt\n+++ b/${folder}poem.txt\n@@ -2,3 +2,3 @@\n second\n-${from}\n+${to}\n fourth\n`

/** The middle line of the copy of `name` that Node finds from `from`. */
export const lineIn = (box, name, from = ".") => box.read(`${box.locate(from, name)}/poem.txt`).split("\n")[2]

export function editRoot(box, fields) {
  box.write({ "package.json": { ...box.json("package.json"), ...fields } })
}
