import { SerdeError, type SerdeErrorCode } from "../core/errors";

export const ExitCode = {
  ok: 0,
  failed: 1,
  usage: 2,
  notFound: 3,
  unauthorized: 4,
  unavailable: 5,
  refused: 6,
  bug: 70,
} as const;

const BY_ERROR_CODE: Readonly<Record<SerdeErrorCode, number>> = {
  INVALID_SCHEMA: ExitCode.failed,
  INVALID_VALUE: ExitCode.failed,
  BAD_FRAME: ExitCode.failed,
  BAD_PAYLOAD: ExitCode.failed,
  LIMIT_EXCEEDED: ExitCode.failed,
  RULE_VIOLATION: ExitCode.failed,
  RULE_FAILED: ExitCode.failed,
  INVALID_CONFIG: ExitCode.usage,
  SCHEMA_NOT_FOUND: ExitCode.notFound,
  NOT_FOUND: ExitCode.notFound,
  UNAUTHORIZED: ExitCode.unauthorized,
  REGISTRY_UNAVAILABLE: ExitCode.unavailable,
  ABORTED: ExitCode.unavailable,
  ALREADY_EXISTS: ExitCode.refused,
  REQUEST_REJECTED: ExitCode.refused,
  UNSUPPORTED: ExitCode.refused,
  SCHEMA_NOT_LOADED: ExitCode.bug,
};

export interface Report {
  readonly code: string;
  readonly message: string;
  readonly exitCode: number;
}

/** An error that a command has worded itself. */
export class Reported extends Error {
  constructor(readonly report: Report) {
    super(report.message);
  }
}

export function causesOf(error: unknown): Record<string, unknown>[] {
  const chain: Record<string, unknown>[] = [];
  for (let link = error; link instanceof Error && chain.length < 10; link = link.cause)
    chain.push(link as never);
  return chain;
}

/** The error to report, with its exit code. Only a fault of our own has the code `bug`, and shows its stack. */
export function classify(error: unknown): Report {
  if (error instanceof Reported) return error.report;
  const chain = causesOf(error);
  const own = chain.find((link) => link instanceof SerdeError);
  if (own instanceof SerdeError)
    return { code: own.code, message: own.message, exitCode: BY_ERROR_CODE[own.code] };
  const message = String(chain[0]?.message ?? error);
  if (String(chain[0]?.name).startsWith("KafkaJS")) {
    const kinds = chain.map(({ name, type }) => `${name} ${type}`).join(" ");
    const exitCode = /SASL|AUTHORIZATION/.test(kinds)
      ? ExitCode.unauthorized
      : /UNKNOWN_TOPIC/.test(kinds)
        ? ExitCode.notFound
        : /Connection|Timeout|Broker/.test(kinds)
          ? ExitCode.unavailable
          : ExitCode.refused;
    return { code: "KAFKA", message: `Kafka: ${message}`, exitCode };
  }
  if (chain[0]?.syscall)
    return {
      code: String(chain[0].code),
      message,
      exitCode: chain[0].path ? ExitCode.usage : ExitCode.unavailable,
    };
  return { code: "BUG", message: String(chain[0]?.stack ?? error), exitCode: ExitCode.bug };
}
