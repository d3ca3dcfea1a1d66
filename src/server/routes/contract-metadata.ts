import type { Artifact } from "../model";
import { badRequest, Refusal } from "../refusal";
import { type Call, jsonBody, type Routes, requiredText, textIn } from "../router";
import type { Store } from "../store";
import { ARTIFACT, edit } from "./apicurio";
import { page } from "./search";

/** A contract's metadata is kept in its artifact's labels, after `contract.`. */
const EDITABLE = {
  status: "status",
  ownerTeam: "owner.team",
  ownerDomain: "owner.domain",
  supportContact: "support.contact",
  classification: "classification",
  stage: "stage",
  compatibilityGroup: "compatibility.group",
};
const LABELS: Readonly<Record<string, string>> = {
  ...EDITABLE,
  stableDate: "lifecycle.stable-date",
  deprecatedDate: "lifecycle.deprecated-date",
};

/** A status only moves on. */
const STATUSES = ["DRAFT", "STABLE", "DEPRECATED"];
const CHOICES: Readonly<Record<string, readonly string[]>> = {
  status: STATUSES,
  classification: ["PUBLIC", "INTERNAL", "CONFIDENTIAL", "RESTRICTED"],
  stage: ["DEV", "STAGE", "PROD"],
};

export function contractMetadataOf({ metadata: { labels = {} } }: Artifact): Record<string, string> {
  const entries = Object.entries(LABELS).map(([name, label]) => [name, labels[`contract.${label}`]]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}

export function contractMetadataRoutes(store: Store, view: (artifact: Artifact) => object): Routes {
  function change(call: Call, changes: Record<string, string | undefined>): object {
    const artifact = store.artifact(call.path);
    const labels = { ...artifact.metadata.labels };
    for (const [name, value] of Object.entries(changes)) {
      if (value !== undefined && CHOICES[name]?.includes(value) === false)
        throw badRequest(`There is no ${name} ${value}.`);
      if (value === undefined) delete labels[`contract.${LABELS[name]}`];
      else labels[`contract.${LABELS[name]}`] = value;
    }
    edit(artifact, { ...artifact.metadata, labels });
    return contractMetadataOf(artifact);
  }

  function move(call: Call): object {
    const status = requiredText(jsonBody(call), "status");
    const { status: now = "DRAFT" } = contractMetadataOf(store.artifact(call.path));
    if (STATUSES.includes(status) && STATUSES.indexOf(status) < STATUSES.indexOf(now))
      throw new Refusal(
        409,
        "InvalidContractMetadataException",
        `A contract cannot go from ${now} to ${status}.`,
      );
    const isDated = status !== now && status !== "DRAFT";
    return change(call, {
      status,
      ...(isDated && { [`${status.toLowerCase()}Date`]: new Date().toISOString().slice(0, 10) }),
    });
  }

  /** As on the server, it finds the labels of named contracts, `contract.NAME.…`, and not those that are set above. */
  function search({ query }: Call): object {
    const has = ({ metadata: { labels = {} } }: Artifact, name: string): boolean =>
      Object.entries(labels).some(
        ([label, value]) =>
          label.replace(/^contract\.[^.]+\./, "/") === `/${LABELS[name]}` &&
          value === (query.get(name) ?? value),
      );
    const asked = ["status", "ownerTeam", "compatibilityGroup"].filter((name) => query.has(name));
    const hits = store
      .artifacts()
      .filter((artifact) => (asked.length > 0 ? asked : ["status"]).every((name) => has(artifact, name)));
    return page("artifacts", hits, query, view);
  }

  return {
    [`GET ${ARTIFACT}/contract/metadata`]: ({ path }) => contractMetadataOf(store.artifact(path)),
    [`PUT ${ARTIFACT}/contract/metadata`]: (call) =>
      change(
        call,
        Object.fromEntries(Object.keys(EDITABLE).map((name) => [name, textIn(jsonBody(call), name)])),
      ),
    [`POST ${ARTIFACT}/contract/status`]: move,
    "GET /search/contracts": search,
  };
}
