import { choice, path, text, toggle } from "../definition.ts"

export const versionSettings = {
  changed: toggle("Bump only the packages whose packed files differ from their release.", false),
  preid: text("What names a prerelease, as rc does in 1.2.0-rc.0."),
  "allow-same-version": toggle("Accept a new version that equals the old one.", false),
  "git-tag-version": toggle("Commit and tag. Default: only when the root's own version changes."),
  message: text("The message of the commit and the tag; %s stands for the version.", "%s"),
  "tag-version-prefix": text("What goes before the version in the root's tag.", "v"),
  "commit-hooks": toggle("Run git's commit hooks.", true),
  "sign-git-commit": toggle("Sign the commit.", false),
  "sign-git-tag": toggle("Sign the tag.", false),
  "workspaces-update": toggle("Update the lockfile after version, and install after init -w.", true)
}

export const releaseSettings = {
  "pack-destination": path("The folder that pack writes to. Default: the current one."),
  access: choice("Who may see a scoped package. Default: the registry decides.", ["public", "restricted", "private"]),
  otp: text("A one-time password for the registry."),
  "auth-type": text("How to log in and give a second factor: web, in a browser, or legacy, by typing.", "web"),
  "require-bump": toggle("Fail where a package differs from the release that has its version.", false),
  provenance: toggle("Sign where and how the package was built. Default: under trusted publishing, if all is public."),
  "provenance-file": path("A Sigstore bundle to attach as the provenance."),
  "fulcio-url": text("The certificate authority for provenance. Default: Sigstore's public one."),
  "rekor-url": text("The transparency log for provenance. Default: Sigstore's public one."),
  "tuf-mirror": text("Where the keys that verify a provenance-file come from. Default: Sigstore's public mirror."),
  "tuf-root": path("The root.json that vouches for tuf-mirror.")
}
