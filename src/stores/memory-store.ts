import type { SchemaRow, SchemaStore } from "./store";

/** Schemas that last as long as the process. */
export class MemoryStore implements SchemaStore {
  readonly #rows = new Map<bigint, SchemaRow>();

  async loadAll(): Promise<SchemaRow[]> {
    return [...this.#rows.values()];
  }

  async find(id: bigint): Promise<SchemaRow | undefined> {
    return this.#rows.get(id);
  }

  async insert(row: SchemaRow): Promise<SchemaRow> {
    const held = this.#rows.get(row.id) ?? row;
    this.#rows.set(row.id, held);
    return held;
  }
}
