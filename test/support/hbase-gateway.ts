import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { listen } from "./proxy";

/** A stand-in for the namespace, table, put and scanner routes of HBase's REST gateway. */
export async function startHBase() {
  const namespaces = new Set(["default"]);
  /** By table, then by the row key in hex, then by column. */
  const tables = new Map<string, { families: string[]; rows: Map<string, Record<string, string>> }>();
  const scanners = new Map<string, object[]>();
  const decode = (base64: string, encoding?: "hex") => Buffer.from(base64, "base64").toString(encoding);
  const encode = (plain: string, encoding?: "hex") => Buffer.from(plain, encoding).toString("base64");

  const server = createServer(async (request, response) => {
    const [name = "", route, scanner] = request.url!.split("/").slice(1).map(decodeURIComponent);
    const body = JSON.parse((await text(request)) || "{}");
    const send = (status: number, json?: object, headers = {}) =>
      void response.writeHead(status, headers).end(json && JSON.stringify(json));
    const table = tables.get(name);
    if (request.headers.accept !== "application/json") return send(406);
    if (name === "namespaces")
      return request.method === "GET"
        ? send(200, { Namespace: [...namespaces] })
        : send(namespaces.add(route!) && 201);
    if (route === "schema" && request.method === "PUT" && namespaces.has(name.split(":")[0]!)) {
      tables.set(name, {
        rows: new Map(),
        ...table,
        families: body.ColumnSchema.map((family: any) => family.name),
      });
      return send(201);
    }
    if (!table) return send(404);
    if (route === "schema") return send(200, { name });
    if (route !== "scanner") {
      for (const { key, Cell } of body.Row) {
        if (!Cell.every(({ column }: any) => table.families.includes(decode(column).split(":")[0]!)))
          return send(400);
        table.rows.set(
          decode(key, "hex"),
          Object.fromEntries(Cell.map(({ column, $ }: any) => [decode(column), decode($)])),
        );
      }
      return send(200);
    }
    if (request.method === "PUT") {
      const [start, end] = [
        decode(body.startRow ?? "", "hex"),
        body.endRow ? decode(body.endRow, "hex") : "g",
      ];
      const rows = [...table.rows].filter(([key]) => key >= start && key < end).sort();
      const id = crypto.randomUUID();
      scanners.set(
        id,
        rows.map(([key, cells]) => ({
          key: encode(key, "hex"),
          Cell: body.column.map((column: string) => ({ column, $: encode(cells[decode(column)]!) })),
        })),
      );
      return send(201, undefined, { location: `http://gateway.invalid/${name}/scanner/${id}` });
    }
    if (request.method === "DELETE") return send(scanners.delete(scanner!) ? 200 : 404);
    // One row at a time, which a scanner may do whatever batch was asked for.
    const Row = scanners.get(scanner!)!.splice(0, 1);
    return Row.length > 0 ? send(200, { Row }) : send(204);
  });
  return { ...(await listen(server)), tables, scanners };
}
