// Records of your own for `tideline publish`:
//
//   tideline publish --count 100000 --size 400 --to orders --index dynamodb:orders --records examples/publish-orders.mjs
//
// The function is called once for each index, in any process and any order. So that shards and resumed runs fit
// together, take every choice from the index and the seed: no Math.random(), no clock, no counter.
import { createHash } from 'node:crypto';

const FIRST_ORDER_MS = Date.UTC(2026, 0, 1);
const COUNTRIES = ['BR', 'DE', 'FI', 'IN', 'JP', 'US'];

export default function order(index, seed, { size, part }) {
  const noise = createHash('sha256').update(`${seed}/${index}`).digest();
  const id = `order-${seed}-${index}`;
  const parcels = Array.from({ length: noise[0] % 3 }, (_, number) => `parcel-${seed}-${index}-${number}`);
  const record = {
    id,
    customer: `customer-${noise.readUInt16BE(1)}`,
    country: COUNTRIES[noise[3] % COUNTRIES.length],
    placedAt: new Date(FIRST_ORDER_MS + index * 1000).toISOString(),
    totalCents: 500 + noise.readUInt16BE(4),
    parcels,
    note: '',
  };
  record.note = '.'.repeat(Math.max(0, size - JSON.stringify(record).length));

  // One item finds the order, and one for each parcel leads back to it. Each has an id of its own.
  const items = [{ id, part, customer: record.customer }, ...parcels.map((parcel) => ({ id: parcel, orderid: id }))];
  return { record, items };
}
