// The Avro order in code that knows this one schema and checks nothing: no types, bounds, limits, id or paths.
// It shows how much of a call is left when all that a library must do is taken away.

const View = (Buffer as any)[Symbol.species];
const STATUSES = ["NEW", "PAID", "SHIPPED"];
const SLAB = 65_536;

export function uncheckedOrders(id: number) {
  let slab = Buffer.allocUnsafeSlow(SLAB);
  let memory = slab.buffer;
  let view = new DataView(memory);
  let used = 0;

  function putString(bytes: Buffer, text: string, at: number) {
    let end = at + 1;
    for (let index = 0; index < text.length; index++) {
      const code = text.charCodeAt(index);
      if (code >= 0x80) bytes[end++] = 0xc0 | (code >> 6);
      bytes[end++] = code < 0x80 ? code : 0x80 | (code & 0x3f);
    }
    bytes[at] = (end - at - 1) << 1;
    return end;
  }

  function putNumber(bytes: Buffer, value: number, at: number) {
    let low = value << 1;
    let high = Math.floor(value / 2 ** 31) | 0;
    let end = at;
    for (; high !== 0 || (low & ~0x7f) !== 0; low = (low >>> 7) | (high << 25), high >>>= 7)
      bytes[end++] = low | 0x80;
    bytes[end] = low;
    return end + 1;
  }

  async function write({ id: name, customerId, placedAt, status, coupon, gift, address, items }: any) {
    if (used > SLAB - 1024) {
      slab = Buffer.allocUnsafeSlow(SLAB);
      memory = slab.buffer;
      view = new DataView(memory);
      used = 0;
    }
    const bytes = slab;
    const start = used;
    bytes[start] = 0;
    view.setInt32(start + 1, id);
    let at = putNumber(bytes, placedAt, putNumber(bytes, customerId, putString(bytes, name, start + 5)));
    bytes[at++] = status === "NEW" ? 0 : status === "PAID" ? 2 : 4;
    bytes[at++] = coupon === null ? 0 : 2;
    if (coupon !== null) at = putString(bytes, coupon, at);
    bytes[at++] = gift ? 1 : 0;
    at = putString(
      bytes,
      address.country,
      putString(bytes, address.city, putString(bytes, address.street, at)),
    );
    bytes[at++] = items.length << 1;
    for (const { sku, quantity, price } of items) {
      at = putNumber(bytes, quantity, putString(bytes, sku, at));
      view.setFloat64(at, price, true);
      at += 8;
    }
    bytes[at++] = 0;
    used = at;
    return new View(memory, start, at - start);
  }

  const double = new Float64Array(1);
  const doubleBytes = new Uint8Array(double.buffer);
  let position = 0;
  let latin1 = "";

  function number(bytes: any) {
    let value = 0;
    for (let scale = 1; ; scale *= 128) {
      const byte = bytes[position++];
      value += (byte & 0x7f) * scale;
      if (byte < 0x80) return value / 2;
    }
  }

  function string(bytes: any) {
    const start = position + 1;
    const end = start + (bytes[position] >> 1);
    let seen = 0;
    for (let index = start; index < end; index++) seen |= bytes[index];
    position = end;
    return seen < 0x80 ? latin1.substring(start, end) : bytes.utf8Slice(start, end);
  }

  function items(bytes: any) {
    const list = new Array(bytes[position++] >> 1);
    for (let index = 0; index < list.length; index++) {
      const sku = string(bytes);
      const quantity = bytes[position] >> 1;
      for (let offset = 0; offset < 8; offset++) doubleBytes[offset] = bytes[position + 1 + offset];
      position += 9;
      list[index] = { sku, quantity, price: double[0] };
    }
    return list;
  }

  async function read(bytes: any) {
    position = 5;
    latin1 = bytes.latin1Slice(0, bytes.length);
    return {
      id: string(bytes),
      customerId: number(bytes) | 0,
      placedAt: number(bytes),
      status: STATUSES[bytes[position++] >> 1],
      coupon: bytes[position++] === 0 ? null : string(bytes),
      gift: bytes[position++] === 1,
      address: { street: string(bytes), city: string(bytes), country: string(bytes) },
      items: items(bytes),
    };
  }

  return { write, read };
}
