import type { MessageType } from "./model";

/** Makes something for a message type when it is first asked for, and only then. */
export function perType<Made>(make: (type: MessageType) => Made): (type: MessageType) => Made {
  const made = new Map<MessageType, Made>();
  let lastType: MessageType | undefined;
  let last: Made | undefined;
  return (type) => {
    if (type !== lastType) {
      if (!made.has(type)) made.set(type, make(type));
      last = made.get(type);
      lastType = type;
    }
    return last as Made;
  };
}
