// The in-toto statements that the registry accepts as provenance. It compares them with the signing certificate.
import { createHash } from "node:crypto"
import type { JsonObject } from "../../model/records.ts"
import type { Environment } from "../../system/host/host.ts"
import { ciProviderOf } from "../login/trusted-publishing.ts"
import type { Tarball } from "./tarball.ts"

interface Subject {
  /** A package URL. */
  readonly name: string
  readonly digest: { readonly sha512: string }
}

export const subjectOf = ({ name, version, bytes }: Tarball): Subject => ({
  name: `pkg:npm/${name.replace(/^@/, "%40")}@${version}`,
  digest: { sha512: createHash("sha512").update(bytes).digest("hex") }
})

function githubBuild(env: Environment): JsonObject {
  const repository = `${env.GITHUB_SERVER_URL}/${env.GITHUB_REPOSITORY}`
  // As in owner/repository/.github/workflows/release.yml@refs/heads/main.
  const [, path, ref] = /^[^/]+\/[^/]+\/([^@]*)@(.*)$/.exec(env.GITHUB_WORKFLOW_REF ?? "") ?? []
  const github = {
    event_name: env.GITHUB_EVENT_NAME,
    repository_id: env.GITHUB_REPOSITORY_ID,
    repository_owner_id: env.GITHUB_REPOSITORY_OWNER_ID
  }
  return {
    buildDefinition: {
      buildType: "https://slsa-framework.github.io/github-actions-buildtypes/workflow/v1",
      externalParameters: { workflow: { ref, repository, path } },
      internalParameters: { github },
      resolvedDependencies: [{ uri: `git+${repository}@${env.GITHUB_REF}`, digest: { gitCommit: env.GITHUB_SHA } }]
    },
    runDetails: {
      builder: { id: `https://github.com/actions/runner/${env.RUNNER_ENVIRONMENT}` },
      metadata: { invocationId: `${repository}/actions/runs/${env.GITHUB_RUN_ID}/attempts/${env.GITHUB_RUN_ATTEMPT}` }
    }
  }
}

/** Named one by one, since the statement is public and other variables of GitLab's hold secrets. */
const gitlabParameters = [
  /^CI_COMMIT_(?:BRANCH|REF_NAME|REF_PROTECTED|SHA|TIMESTAMP)$/,
  /^CI_JOB_(?:ID|NAME|STAGE|STARTED_AT|URL)$/,
  /^CI_PIPELINE_(?:CREATED_AT|ID|IID|SOURCE|URL)$/,
  /^CI_PROJECT_(?:ID|NAME|NAMESPACE|NAMESPACE_ID|PATH|URL|VISIBILITY)$/,
  /^CI_(?:CONFIG_PATH|DEFAULT_BRANCH|RUNNER_ID|SERVER_URL|SERVER_VERSION)$/
]

function gitlabBuild(env: Environment): JsonObject {
  const source = { uri: `git+${env.CI_PROJECT_URL}`, digest: { sha1: env.CI_COMMIT_SHA } }
  const parameters = Object.entries(env).filter(([name]) => gitlabParameters.some((pattern) => pattern.test(name)))
  return {
    buildType: "https://github.com/npm/cli/gitlab/v0alpha1",
    builder: { id: `${env.CI_PROJECT_URL}/-/runners/${env.CI_RUNNER_ID}` },
    invocation: {
      configSource: { ...source, entryPoint: env.CI_JOB_NAME },
      parameters: Object.fromEntries(parameters),
      environment: {
        name: env.CI_RUNNER_DESCRIPTION,
        architecture: env.CI_RUNNER_EXECUTABLE_ARCH,
        server: env.CI_SERVER_URL,
        project: env.CI_PROJECT_PATH,
        job: { id: env.CI_JOB_ID },
        pipeline: { id: env.CI_PIPELINE_ID, ref: env.CI_CONFIG_PATH }
      }
    },
    metadata: {
      buildInvocationId: env.CI_JOB_URL,
      completeness: { parameters: false, environment: true, materials: false },
      reproducible: false
    },
    materials: [source]
  }
}

/** SLSA 1 on GitHub Actions, and SLSA 0.2 on GitLab. */
export function statementOf(tarball: Tarball, env: Environment): JsonObject {
  const [inToto, slsa, predicate] =
    ciProviderOf(env) === "github" ? ["v1", "v1", githubBuild(env)] : ["v0.1", "v0.2", gitlabBuild(env)]
  return {
    _type: `https://in-toto.io/Statement/${inToto}`,
    subject: [subjectOf(tarball)],
    predicateType: `https://slsa.dev/provenance/${slsa}`,
    predicate
  }
}
