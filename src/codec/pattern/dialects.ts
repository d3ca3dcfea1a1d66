// What the same spelling means in each dialect, written in ECMA-262's own terms.

export type Dialect = "ecma" | "java" | "python";

const R = String.raw;
const JAVA_BREAKS = R`\n\r\x85\u2028\u2029`;
const VERTICAL = R`\n-\r\x85\u2028\u2029`;
const UNICODE_WORD = R`\p{Alphabetic}\p{M}\p{Nd}\p{Pc}\p{Join_Control}`;

const POSIX = new Map(
  Object.entries({
    Lower: "a-z",
    Upper: "A-Z",
    ASCII: R`\0-\x7f`,
    Alpha: "a-zA-Z",
    Digit: "0-9",
    Alnum: "a-zA-Z0-9",
    Punct: R`!-/:-@\[-\x60{-~`,
    Graph: "!-~",
    Print: " -~",
    Blank: R` \t`,
    Cntrl: R`\0-\x1f\x7f`,
    XDigit: "0-9a-fA-F",
    Space: R` \t-\r`,
  }),
);

const JAVA_NAMES = new Map(
  Object.entries({
    javaLowerCase: R`\p{Lowercase}`,
    javaUpperCase: R`\p{Uppercase}`,
    javaLetter: R`\p{L}`,
    javaDigit: R`\p{Nd}`,
    javaLetterOrDigit: R`\p{L}\p{Nd}`,
    javaAlphabetic: R`\p{Alphabetic}`,
    javaWhitespace: R`\t-\r\x1c-\x20\u1680\u2000-\u2006\u2008-\u200a\u2028\u2029\u205f\u3000`,
    IsAlphabetic: R`\p{Alphabetic}`,
    IsIdeographic: R`\p{Ideographic}`,
    IsLetter: R`\p{L}`,
    IsLowercase: R`\p{Lowercase}`,
    IsUppercase: R`\p{Uppercase}`,
    IsDigit: R`\p{Nd}`,
    IsPunctuation: R`\p{P}`,
    IsControl: R`\p{Cc}`,
    IsWhite_Space: R`\p{White_Space}`,
    IsWhiteSpace: R`\p{White_Space}`,
    InBasicLatin: R`\0-\x7f`,
  }),
);

/** The inside of a class for Java's `\p{name}`. The engine refuses what is no script, such as a block. */
export function javaProperty(name: string, flags: string): string {
  const posix = POSIX.get(name);
  if (posix && flags.includes("U")) throw new SyntaxError(`\\p{${name}} under (?U) is not supported`);
  const category = /^(?:Is|gc=|general_category=)?([CLMNPSZ][a-zC]?)$/.exec(name)?.[1];
  const script = /^(?:Is|sc=|script=)(\w+)$/.exec(name)?.[1];
  const source =
    posix ?? JAVA_NAMES.get(name) ?? (category ? `\\p{${category}}` : script && `\\p{sc=${script}}`);
  if (!source) throw new SyntaxError(`\\p{${name}} is not supported`);
  if (!flags.includes("i")) return source;
  if (name === "Lower" || name === "Upper") return "a-zA-Z";
  return /case$/i.test(name) ? R`\p{Cased}` : /^L[ult]$/.test(category ?? "") ? R`\p{LC}` : source;
}

/** The inside of a class for `\d`, `\s`, `\w`, and Java's `\h` and `\v`. */
export function shorthand(letter: string, dialect: Dialect, flags: string): string | undefined {
  const isPython = dialect === "python" && !flags.includes("a");
  const isUnicode = flags.includes("U");
  if (letter === "d") return isPython || isUnicode ? R`\p{Nd}` : "0-9";
  if (letter === "w") return isPython ? R`\p{L}\p{N}_` : isUnicode ? UNICODE_WORD : R`\w`;
  if (letter === "s") {
    if (isPython || isUnicode) return R`\p{White_Space}${isPython ? R`\x1c-\x1f` : ""}`;
    return dialect === "ecma" ? R`\s` : R` \t-\r`;
  }
  if (dialect !== "java") return undefined;
  if (letter === "h") return R` \t\xa0\u1680\u180e\u2000-\u200a\u202f\u205f\u3000`;
  return letter === "v" ? VERTICAL : undefined;
}

/** An ECMA-262 pattern for Java's or Python's `.`, `^`, `$`, or the escape of an anchor or a line break. */
export function spelledOut(token: string, dialect: Dialect, flags: string): string | undefined {
  const isJava = dialect === "java";
  const isUnix = !isJava || flags.includes("d");
  const breaks = isUnix ? R`\n` : JAVA_BREAKS;
  const whole = isUnix ? "" : R`(?!(?<=\r)\n)`;
  const lastLine = `(?=${isUnix ? R`\n` : R`(?:\r\n|[${breaks}])`}?$)${whole}`;
  const isMultiline = flags.includes("m");
  switch (token) {
    case ".":
      return flags.includes("s") ? "[^]" : `[^${breaks}]`;
    case "^":
      return isMultiline ? `(?<![^${breaks}])${whole}${isJava ? "(?!$)" : ""}` : "^";
    case "$":
      return isMultiline ? `(?![^${breaks}])${whole}` : lastLine;
    case "\\A":
      return "^";
    case "\\z":
      return "$";
    case "\\Z":
      return isJava ? lastLine : "$";
    case "\\R":
      return isJava ? R`\r\n|[${VERTICAL}]` : undefined;
    case "\\b":
    case "\\B": {
      const word = `[${isJava && !flags.includes("U") ? R`\p{L}\p{Nd}_` : shorthand("w", dialect, flags)}]`;
      const [after, before] = token === "\\b" ? "!=" : "=!";
      return `(?<=${word})(?${after}${word})|(?<!${word})(?${before}${word})`;
    }
    default:
      return undefined;
  }
}
