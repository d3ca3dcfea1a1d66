interface Slot<Value> {
  readonly topic: string | undefined;
  readonly values: Map<unknown, Value>;
  lastId: unknown;
  last: Value | undefined;
}

const MOST_KEPT = 4096;

/**
 * Stands before a bounded cache, and finds a value by topic, side and id with no key to build. It is emptied when it is
 * full, and its owner empties it when the cache behind it changes. So that cache still learns what is in use.
 */
export class Recent<Value> {
  readonly #ofKeys = new Map<string | undefined, Slot<Value>>();
  readonly #ofValues = new Map<string | undefined, Slot<Value>>();
  #lastOfKeys: Slot<Value> | undefined;
  #lastOfValues: Slot<Value> | undefined;
  #count = 0;

  get(topic: string | undefined, isKey: boolean | undefined, id: unknown): Value | undefined {
    const slot = isKey ? this.#lastOfKeys : this.#lastOfValues;
    return slot !== undefined && slot.topic === topic && slot.lastId === id
      ? slot.last
      : this.#seek(topic, isKey, id);
  }

  #seek(topic: string | undefined, isKey: boolean | undefined, id: unknown): Value | undefined {
    const slot = (isKey ? this.#ofKeys : this.#ofValues).get(topic);
    if (slot === undefined) return undefined;
    if (isKey) this.#lastOfKeys = slot;
    else this.#lastOfValues = slot;
    if (slot.lastId !== id) {
      slot.lastId = id;
      slot.last = slot.values.get(id);
    }
    return slot.last;
  }

  set(topic: string | undefined, isKey: boolean | undefined, id: unknown, value: Value): void {
    if (++this.#count > MOST_KEPT) this.clear();
    const slots = isKey ? this.#ofKeys : this.#ofValues;
    const slot = slots.get(topic) ?? { topic, values: new Map(), lastId: id, last: value };
    slots.set(topic, slot);
    slot.values.set(id, value);
    slot.lastId = id;
    slot.last = value;
  }

  clear(): void {
    this.#ofKeys.clear();
    this.#ofValues.clear();
    this.#lastOfKeys = undefined;
    this.#lastOfValues = undefined;
    this.#count = 0;
  }
}
