import { raise } from "../../core/errors";
import { contextOf } from "../../core/subjects";
import { isLive, type Version } from "../model";
import { Refusal } from "../refusal";
import { type Api, type Call, flag, RawAnswer, type Routes } from "../router";
import { remove } from "./deletion";
import { codeOf, findingsOf, type Manners, refusal } from "./refusals";
import { Registration } from "./registration";
import { associationRoutes, settingRoutes } from "./setting-routes";
import { contextIn, type Held, qualified, type Subjects } from "./subjects";
import { guidOf, schemaView, stateView, versionView } from "./views";

const MEDIA_TYPE = "application/vnd.schemaregistry.v1+json";
const SUBJECT = "/subjects/:artifactId";
const VERSION = `${SUBJECT}/versions/:version`;

export function confluentApi(subjects: Subjects, manners: Manners, more: Routes = {}): Api {
  const routes: Routes = {
    ...more,
    ...idRoutes(subjects),
    ...subjectRoutes(subjects, manners),
    ...settingRoutes(subjects, manners),
    ...associationRoutes(subjects),
    "GET /schemas/types": () => ["JSON", "PROTOBUF", "AVRO"],
  };
  const inAnyContext = Object.entries(routes).flatMap(([pattern, handler]) => {
    // In a URL, a context may leave its dot out.
    const within = (call: Call): unknown =>
      handler({
        ...call,
        path: { ...call.path, context: call.path.context.replace(/^:?\.?|:$/g, "").replace(/^/, ".") },
      });
    return [
      [pattern, handler],
      [pattern.replace(" /", " /contexts/:context/"), within],
    ];
  });
  return {
    mediaType: MEDIA_TYPE,
    refuse(error) {
      const code = codeOf(error, manners);
      const message =
        code === 40901
          ? `The schema is incompatible with an earlier one, details: [${findingsOf(error, manners).join(", ")}]`
          : error.message;
      return { status: Number(String(code).slice(0, 3)), json: { error_code: code, message } };
    },
    routes: {
      ...Object.fromEntries(inAnyContext),
      "GET /contexts": () => subjects.contexts(),
      ...(manners === "confluent" && {
        "GET /": () => ({}),
        // The release whose behaviour it follows.
        "GET /v1/metadata/version": () => ({ version: "8.3.1", commitId: "embedded" }),
      }),
    },
  };
}

function idRoutes(subjects: Subjects): Routes {
  function byId({ path, query }: Call): ReturnType<Subjects["byId"]> {
    if (!/^-?\d+$/.test(path.id) || Math.abs(Number(path.id)) >= 2 ** 31)
      throw refusal(404, "HTTP 404 Not Found");
    return subjects.byId(Number(path.id), qualified(path.context, query.get("subject") ?? ""));
  }
  const holders = (call: Call): Held[] =>
    byId(call).holders.filter(({ version }) => isLive(version) || flag(call, "deleted"));
  const byGuid = ({ path }: Call): Held[] =>
    subjects.all().filter(({ version }) => guidOf(version.content) === path.id);
  const noGuid = ({ path }: Call): Refusal => refusal(40403, `Schema ${path.id} not found.`);
  return {
    "GET /schemas/ids/:id": (call) => {
      const { content, context, holders: all } = byId(call);
      const named = call.query.get("subject");
      const held =
        all.find(({ version }) => version.artifact.artifactId === named) ??
        all.find(({ version }) => isLive(version)) ??
        all.at(-1);
      const view = schemaView(subjects, content, context, call.query);
      return held
        ? { subject: held.subject, version: held.version.ordinal, ...view, ...stateView(held) }
        : view;
    },
    "GET /schemas/ids/:id/schema": (call) =>
      textAnswer(schemaView(subjects, byId(call).content, byId(call).context, call.query)),
    "GET /schemas/ids/:id/subjects": (call) => [...new Set(holders(call).map(({ subject }) => subject))],
    "GET /schemas/ids/:id/versions": (call) =>
      holders(call).map(({ subject, version }) => ({ subject, version: version.ordinal })),
    "GET /schemas/guids/:id": (call) => {
      const held = byGuid(call)[0] ?? raise(noGuid(call));
      return {
        ...schemaView(subjects, held.version.content, contextIn(held.subject), call.query),
        ...stateView(held),
      };
    },
    "GET /schemas/guids/:id/ids": (call) => {
      const ids = new Map(
        byGuid(call).map(({ subject, version }) => [contextIn(subject), version.content.contentId]),
      );
      return ids.size > 0 ? [...ids].map(([context, id]) => ({ context, id })) : raise(noGuid(call));
    },
  };
}

function subjectRoutes(subjects: Subjects, manners: Manners): Routes {
  function subjectAt({ path }: Call): string {
    const subject = qualified(path.context, path.artifactId);
    if (/\p{Cc}/u.test(subject)) throw refusal(42208, "A subject has no control characters.");
    const { alias } = subjects.settings.own(subject) ?? {};
    return alias ? qualified(contextOf(subject), alias) : subject;
  }
  function versionAt(call: Call): Held {
    const own = subjectAt(call);
    const subject = subjects.artifact(own) ? own : subjects.anywhere(own);
    return { subject, version: subjects.version(subject, call.path.version, flag(call, "deleted")) };
  }
  const read = (held: Held, { query }: Call): object => ({
    ...versionView(subjects, held, query),
    ...stateView(held),
  });
  const registration = (call: Call): Registration =>
    new Registration(subjects, subjectAt(call), call, manners);
  const noSchema = (): never => raise(refusal(40403, "Schema not found."));

  function listed(call: Call): Held[] {
    const prefix = qualified(call.path.context, call.query.get("subjectPrefix")?.replace(/^:\*:/, "") ?? "");
    const isWanted = ({ subject, version }: Held): boolean =>
      flag(call, "deletedOnly")
        ? subjects.find(subject).length === 0
        : flag(call, "deleted") || isLive(version);
    const hits = subjects.all().filter((held) => held.subject.startsWith(prefix) && isWanted(held));
    return hits.sort((a, b) =>
      a.subject === b.subject ? a.version.ordinal - b.version.ordinal : a.subject < b.subject ? -1 : 1,
    );
  }

  function test(call: Call): object {
    const { version } = call.path;
    const all = subjects.find(subjectAt(call));
    const isWhole = version === undefined || (version === "latest" && all.length === 0);
    const against: Version[] = isWhole ? all : [subjects.version(subjectAt(call), version)];
    const isVerbose = flag(call, "verbose") || manners === "apicurio";
    try {
      registration(call).judge(against);
      return { is_compatible: true, ...(isVerbose && { messages: [] }) };
    } catch (error) {
      if (!(error instanceof Refusal) || !(error.status === 409 || (error.status === 422 && isVerbose)))
        throw error;
      return { is_compatible: false, ...(isVerbose && { messages: findingsOf(error, manners) }) };
    }
  }

  return {
    "GET /subjects": (call) => paged([...new Set(listed(call).map(({ subject }) => subject))], call),
    "GET /schemas": (call) => {
      const hits = listed(call).filter(
        ({ subject }, index, all) => !flag(call, "latestOnly") || all[index + 1]?.subject !== subject,
      );
      return paged(hits, call).map((held) => read(held, call));
    },
    [`POST ${SUBJECT}`]: (call) => {
      const subject = subjectAt(call);
      subjects.versions(subject, flag(call, "deleted"));
      const version = registration(call).lookUp(flag(call, "deleted")) ?? noSchema();
      return versionView(subjects, { subject, version }, call.query);
    },
    [`DELETE ${SUBJECT}`]: (call) =>
      remove(subjects, subjectAt(call), undefined, flag(call, "permanent"), manners),
    [`GET ${SUBJECT}/metadata`]: (call) => {
      const [subject, values] = [subjectAt(call), call.query.getAll("value")];
      const has = ({ content }: Version): boolean =>
        call.query
          .getAll("key")
          .every((key, index) => content.contract?.metadata?.properties?.[key] === values[index]);
      return read(
        { subject, version: subjects.versions(subject, flag(call, "deleted")).findLast(has) ?? noSchema() },
        call,
      );
    },
    [`GET ${SUBJECT}/versions`]: (call) =>
      paged(subjects.versions(subjectAt(call), flag(call, "deleted")), call).map(({ ordinal }) => ordinal),
    [`POST ${SUBJECT}/versions`]: (call) => {
      const { subject, ...view } = versionView(
        subjects,
        { subject: subjectAt(call), version: registration(call).register() },
        call.query,
      );
      return manners === "confluent" ? view : { subject, ...view };
    },
    [`GET ${VERSION}`]: (call) => read(versionAt(call), call),
    [`GET ${VERSION}/schema`]: (call) => textAnswer(versionView(subjects, versionAt(call), call.query)),
    [`DELETE ${VERSION}`]: (call) =>
      remove(subjects, subjectAt(call), call.path.version, flag(call, "permanent"), manners)[0],
    [`GET ${VERSION}/referencedby`]: (call) => [
      ...new Set(subjects.referrers(versionAt(call)).map(({ version }) => version.content.contentId)),
    ],
    [`POST /compatibility${SUBJECT}/versions`]: test,
    [`POST /compatibility${VERSION}`]: test,
  };
}

function paged<Item>(items: readonly Item[], { query }: Call): Item[] {
  const [offset, limit] = [Number(query.get("offset") ?? 0), Number(query.get("limit") ?? -1)];
  return items.slice(offset, limit > 0 ? offset + limit : undefined);
}

function textAnswer({ schema }: { schema: string }): RawAnswer {
  return new RawAnswer(schema, { "content-type": MEDIA_TYPE });
}
