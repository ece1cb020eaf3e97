import { ByteTable } from './byte-table';

function run(text: string, after = 'junk'): [DataView, number, number] {
  const bytes = Buffer.from(`.${text}${after}`);
  return [new DataView(bytes.buffer, bytes.byteOffset, bytes.length), 1, text.length];
}

describe('ByteTable', () => {
  it('holds 120,000 keys, whatever follows them', () => {
    const table = new ByteTable<number>(2 ** 18, 2 ** 24);
    const keys = Array.from({ length: 120_000 }, (_, i) => `device-${i}`);
    keys.forEach((key, i) => table.add(...run(key), i));
    expect(keys.filter((key, i) => table.get(...run(key, 'else')) !== i)).toEqual([]);
    expect(table.get(...run('device-120000'))).toBeUndefined();
    expect(table.get(...run('device-1\0'))).toBeUndefined();
  });

  it.each([
    ['entries', 100, 2 ** 20],
    ['bytes', 2 ** 20, 2048],
  ])('forgets old keys at its bound on %s, and never confuses two', (_, maxEntries, maxBytes) => {
    const table = new ByteTable<number>(maxEntries, maxBytes);
    for (let i = 0; i < 1000; i++) table.add(...run(`key-${i}`), i);
    const held = Array.from({ length: 1000 }, (_, i) => [i, table.get(...run(`key-${i}`))]).filter(([, v]) => v);
    expect(held.length).toBeLessThanOrEqual(100);
    expect(held.at(-1)).toEqual([999, 999]);
    expect(held.filter(([i, value]) => i !== value)).toEqual([]);
  });
});
