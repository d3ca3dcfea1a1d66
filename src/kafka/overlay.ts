const originals = new WeakMap<object, object>();

/** A client with some members replaced. All others stay reachable, and the client keeps its own. */
export function overlay<Client extends object, Members extends object>(
  client: Client,
  members: Members,
): Omit<Client, keyof Members> & Members {
  const result = new Proxy(members, {
    has: (own, name) => name in own || name in client,
    get(own, name) {
      if (Object.hasOwn(own, name)) return Reflect.get(own, name);
      const member: unknown = Reflect.get(client, name);
      return typeof member === "function" ? member.bind(client) : member;
    },
  });
  originals.set(result, client);
  return result as Omit<Client, keyof Members> & Members;
}

/** The client beneath a wrapper, or else the argument. */
export function unwrapped<Client extends object>(client: Client): Client {
  return (originals.get(client) ?? client) as Client;
}
