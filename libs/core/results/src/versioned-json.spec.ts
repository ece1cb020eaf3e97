import { ByteReader } from '@tideline/windowing';
import { parseVersioned } from './versioned-json';

const earlier = { 1: ({ seconds }) => ({ format: 2, ms: seconds * 1000 }) };
const read = (document) => parseVersioned(JSON.stringify(document), 'a note', 2, earlier);

it('reads each known version of a document, and refuses the others by name', () => {
  expect(read({ format: 1, seconds: 3 })).toEqual({ format: 2, ms: 3000 });
  expect(read({ format: 2, ms: 5 })).toEqual({ format: 2, ms: 5 });
  expect(() => read({ format: 3 })).toThrow('a note has format 3, and this version reads 1, 2');
  expect(() => read({ format: 'constructor' })).toThrow('has format constructor');
});

it('does the same for the version byte of a binary format', () => {
  const version = (byte) => new ByteReader(Buffer.of(byte)).version('a cell', 2);
  expect([version(1), version(2)]).toEqual([1, 2]);
  for (const byte of [0, 3]) expect(() => version(byte)).toThrow(`has format ${byte}, and this version reads 1 to 2`);
});
