import { choice, text, toggle } from "../definition.ts"

export const initSettings = {
  scope: text("The scope of a new package's name. Its registry also serves names whose scope has none."),
  "init-version": text("A new package's version.", "1.0.0"),
  "init-license": text("A new package's license.", "ISC"),
  "init-type": choice("A new package's module type.", ["commonjs", "module"], "commonjs"),
  "init-private": toggle("Mark a new package as private.", false),
  "init-author-name": text("The name of a new package's author."),
  "init-author-email": text("The author's email address."),
  "init-author-url": text("The author's home page.")
}

export const configSettings = {
  location: choice("The file that config set and config delete change.", ["user", "project", "global"], "user"),
  long: toggle("Show more detail.", false)
}
