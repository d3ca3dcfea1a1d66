import type { Headers, SerdeContext } from "../core/context";
import { amend, SerdeError } from "../core/errors";
import { checkOptions, is } from "../core/options";
import type { Serializer } from "../serde/contracts";
import { type Soon, writeDirect } from "../serde/direct";
import { DEAD_LETTER_RULES, type DeadLetter } from "./bad-records";
import { sendRefused } from "./dead-letters";
import type { AnyProducerOptions, SerializerChoice } from "./producer-types";
import { type Sides, serdesByTopic } from "./topic-serdes";

/** A message on its way to the client. A side with no serializer is still what the caller gave. */
export interface Draft {
  key?: unknown;
  value?: unknown;
  /** A copy, which the serializers write into. */
  headers: Headers;
}

const choiceRule = is.either(is.instance("a serializer", "serialize"), is.function);

/** Serializes the messages of a producer, whichever its client. */
export class MessageWriter {
  readonly serdesOf: (topic: string) => Sides<SerializerChoice<never>>;

  readonly #deadLetter: Parameters<typeof sendRefused>[3];

  constructor(options: AnyProducerOptions, producer: DeadLetter["producer"]) {
    checkOptions("wrapProducer", options, {
      key: choiceRule,
      value: choiceRule,
      topics: is.object,
      deadLetter: is.object,
    });
    const { deadLetter = {} } = options;
    checkOptions("wrapProducer deadLetter", deadLetter, DEAD_LETTER_RULES);
    this.#deadLetter = { ...deadLetter, producer: deadLetter.producer ?? producer };
    this.serdesOf = serdesByTopic("wrapProducer", options, choiceRule);
  }

  /**
   * Turns the drafts' keys and values into bytes, in place. Every serializer is called before this returns, so
   * each takes its value as it is now, and those that wait share one look-up. The error is the first message's.
   */
  write<Own extends Draft>(drafts: readonly Own[], topicOf: (draft: Own) => string): Soon<void> {
    const waits: Promise<Failure | undefined>[] = [];
    let index = 0;
    let isKey = true;
    try {
      for (; index < drafts.length; index++) {
        const draft = drafts[index] as Own;
        const topic = topicOf(draft);
        const { key, value } = this.serdesOf(topic);
        isKey = true;
        if (key && draft.key !== undefined) {
          draft.key = serialize(key, draft.key, { topic, isKey, headers: draft.headers });
          if (draft.key instanceof Promise) waits.push(awaitSide(draft, index, isKey));
        }
        isKey = false;
        if (value) {
          draft.value = serialize(value, draft.value, { topic, isKey, headers: draft.headers });
          if (draft.value instanceof Promise) waits.push(awaitSide(draft, index, isKey));
        }
      }
    } catch (thrown) {
      waits.push(Promise.resolve({ thrown, index, isKey }));
    }
    if (waits.length === 0) return;
    return Promise.all(waits).then(async (outcomes) => {
      const failure = outcomes.find((outcome) => outcome !== undefined);
      if (!failure) return;
      const error = located(failure, drafts.slice(0, failure.index + 1).map(topicOf));
      if (error instanceof SerdeError && error.action === "DLQ") {
        const { key, headers } = drafts[failure.index] as Own;
        await sendRefused(error, { key: key as Buffer, headers }, failure.isKey, this.#deadLetter);
      }
      throw error;
    });
  }
}

interface Failure {
  readonly thrown: unknown;
  readonly index: number;
  readonly isKey: boolean;
}

function serialize(
  choice: SerializerChoice<never>,
  value: unknown,
  context: SerdeContext,
): Soon<Buffer | null> {
  if (value === null && typeof choice === "function") return null;
  const serializer = (
    typeof choice === "function" ? choice(value as never, context) : choice
  ) as Serializer<unknown>;
  if (typeof serializer?.serialize !== "function")
    throw new SerdeError("INVALID_VALUE", "the function that picks a serializer gave none");
  return writeDirect(serializer, value, context);
}

async function awaitSide(draft: Draft, index: number, isKey: boolean): Promise<Failure | undefined> {
  const side = isKey ? "key" : "value";
  try {
    draft[side] = await draft[side];
    return undefined;
  } catch (thrown) {
    return { thrown, index, isKey };
  }
}

/** `topics` are those of the messages up to the one that failed. */
function located({ thrown, isKey }: Failure, topics: readonly string[]): unknown {
  if (!(thrown instanceof SerdeError)) return thrown;
  const topic = topics.at(-1);
  const messageIndex = topics.filter((other) => other === topic).length - 1;
  const where = `the ${isKey ? "key" : "value"} of message ${messageIndex} for topic "${topic}"`;
  return amend(thrown, { topic, messageIndex }, `${where}: ${thrown.message}`);
}
