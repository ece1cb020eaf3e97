import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import type { Compressors } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';

type Codec = (bytes: Uint8Array, pageBytes: number) => Uint8Array;

const available: Record<string, Codec> = {
  ...compressors,
  // Node's own codecs are quicker than the package's, and stop at the size that the page declares.
  GZIP: (bytes, maxOutputLength) => gunzipSync(bytes, { maxOutputLength }),
  BROTLI: (bytes, maxOutputLength) => brotliDecompressSync(bytes, { maxOutputLength }),
};

/** A column of nulls has an empty dictionary page, which the package's LZ4 decoder takes for damage. */
export const codecs: Compressors = Object.fromEntries(
  Object.entries(available).map(([name, codec]): [string, Codec] => [
    name,
    (bytes, pageBytes) => (pageBytes === 0 ? new Uint8Array(0) : codec(bytes, pageBytes)),
  ]),
);
