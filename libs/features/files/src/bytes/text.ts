import { isUtf8 } from 'node:buffer';
import { TextDecoder } from 'node:util';
import { InputError } from '@tideline/commons';
import { type ReadOptions, spellOption } from '../options';
import { peek, startsWith } from './peek';

export const LF = 0x0a;
const CR = 0x0d;

const OTHER_KINDS: readonly (readonly [magic: string, advice: string])[] = [
  ['PK\x03\x04', 'a zip archive or an Excel workbook; unpack it, or save the sheet as CSV'],
  ['\xd0\xcf\x11\xe0', 'an Excel workbook; save the sheet as CSV'],
  ['\x28\xb5\x2f\xfd', 'zstd data; unpack it, for example through a pipe'],
  ['\xfd7zX', 'xz data; unpack it, for example through a pipe'],
  ['BZh9', 'bzip2 data; unpack it, for example through a pipe'],
  ['%PDF', 'a PDF document'],
  ['\xff\xfe\x00\x00', 'UTF-32 text; save it as UTF-8'],
  ['\x00\x00\xfe\xff', 'UTF-32 text; save it as UTF-8'],
];

/** Converts text in any encoding to valid UTF-8 without a byte-order mark, in which every line ends in LF or CR LF. */
export async function* utf8Text(chunks: AsyncIterable<Buffer>, options: ReadOptions): AsyncGenerator<Buffer> {
  const { head, all } = await peek(chunks, (bytes) => bytes.length >= 4);
  const other = OTHER_KINDS.find(([magic]) => startsWith(head, magic));
  if (other) throw new InputError(`this is ${other[1]}`);
  const decoder = textDecoder(markedEncoding(head) ?? options.encoding ?? 'utf-8');
  const text = decoder.encoding === 'utf-8' ? mended(all, options) : transcoded(all, decoder);
  let first = true;
  for await (const chunk of text) {
    const marked = first && startsWith(chunk, '\xef\xbb\xbf');
    first = false;
    yield withoutLoneReturns(marked ? chunk.subarray(3) : chunk);
  }
}

function markedEncoding(head: Buffer): string | undefined {
  if (startsWith(head, '\xef\xbb\xbf')) return 'utf-8';
  if (startsWith(head, '\xff\xfe') || (head[0] > 0 && head[1] === 0 && head[3] === 0)) return 'utf-16le';
  if (startsWith(head, '\xfe\xff') || (head[1] > 0 && head[0] === 0 && head[2] === 0)) return 'utf-16be';
  return undefined;
}

function textDecoder(label: string): TextDecoder {
  try {
    return new TextDecoder(label);
  } catch {
    throw new InputError(`"${label}" is no known encoding; examples are windows-1251, gbk, shift_jis and euc-kr`);
  }
}

async function* transcoded(chunks: AsyncIterable<Buffer>, decoder: TextDecoder): AsyncGenerator<Buffer> {
  let carry = '';
  for await (const chunk of chunks) {
    const text = carry + decoder.decode(chunk, { stream: true });
    carry = text.endsWith('\r') ? '\r' : '';
    yield Buffer.from(carry ? text.slice(0, -1) : text);
  }
  yield Buffer.from(carry + decoder.decode());
}

/** UTF-8 stays as it is. Bytes that are not UTF-8 are taken for Windows-1252, and the user is told. */
async function* mended(chunks: AsyncIterable<Buffer>, options: ReadOptions): AsyncGenerator<Buffer> {
  let told = false;
  const mend = (bytes: Buffer): Buffer => {
    if (isUtf8(bytes)) return bytes;
    const option = spellOption(options, 'encoding', 'windows-1251');
    if (!told) options.onNotice?.(`not UTF-8, so read as Windows-1252; name another encoding as in ${option}`);
    told = true;
    return fromWindows1252(bytes);
  };
  let carry: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = carry.length === 0 ? chunk : Buffer.concat([carry, chunk]);
    const end = safeEnd(bytes);
    carry = bytes.subarray(end);
    if (end > 0) yield mend(bytes.subarray(0, end));
  }
  if (carry.length > 0) yield mend(carry);
}

/** Returns where a chunk can be cut without splitting a character or a CR LF. */
function safeEnd(bytes: Buffer): number {
  if (bytes.at(-1) === CR) return bytes.length - 1;
  for (let at = bytes.length - 1; at >= Math.max(0, bytes.length - 3) && bytes[at] >= 0x80; at--) {
    if (bytes[at] >= 0xc0) return bytes[at - 1] === CR ? at - 1 : at;
  }
  return bytes.length;
}

const UTF8_SEQUENCE_OR_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;

/** Without `stream`, some releases of Node 20 decode this code page as Latin-1, and lose the euro sign. */
const WINDOWS_1252 = new TextDecoder('windows-1252').decode(
  Uint8Array.from({ length: 256 }, (_, byte) => byte),
  { stream: true },
);

/** Well-formed sequences are kept: a file that was edited on two systems holds both encodings. */
function fromWindows1252(bytes: Buffer): Buffer {
  const text = bytes.toString('latin1').replace(UTF8_SEQUENCE_OR_BYTE, (found) => {
    if (found.length === 1) return WINDOWS_1252[found.charCodeAt(0)];
    const sequence = Buffer.from(found, 'latin1');
    return isUtf8(sequence) ? sequence.toString() : Array.from(sequence, (byte) => WINDOWS_1252[byte]).join('');
  });
  return Buffer.from(text);
}

function withoutLoneReturns(bytes: Buffer): Buffer {
  let result = bytes;
  for (let at = bytes.indexOf(CR); at !== -1; at = bytes.indexOf(CR, at + 1)) {
    if (bytes[at + 1] === LF) continue;
    if (result === bytes) result = Buffer.from(bytes);
    result[at] = LF;
  }
  return result;
}
