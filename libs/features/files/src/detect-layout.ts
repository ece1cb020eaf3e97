import { peek } from './bytes/peek';
import { LF } from './bytes/text';
import { parseObject } from './json/ranges';
import type { FileFormat } from './options';

export type FileLayout = 'json-lines' | 'json-values' | 'table';

const HEAD_BYTES = 64 * 1024;
const HEAD_LINES = 20;
const TABLE_LINES = 3;

/** Tells from the first lines how records are laid out. The claimed format counts only where they leave doubt. */
export async function detectLayout(
  text: AsyncIterable<Buffer>,
  claimed: FileFormat | undefined,
): Promise<{ layout: FileLayout; text: AsyncIterable<Buffer> }> {
  const { head, all } = await peek(text, showsLayout);
  return { layout: layoutOf(firstLines(head), claimed), text: all };
}

/**
 * Tells whether the head is enough to decide the layout. A live pipe may be slow, so this asks for as few lines as it
 * can.
 */
function showsLayout(head: Buffer): boolean {
  if (head.length >= HEAD_BYTES) return true;
  const lines = firstLines(head.subarray(0, head.lastIndexOf(LF) + 1));
  const [first = ''] = lines;
  return lines.length >= (/^\s*[{[]/.test(first) ? HEAD_LINES : TABLE_LINES) || parseObject(first) !== undefined;
}

/** Comments and code fences are left out, since they say nothing about the layout of what follows. */
function firstLines(head: Buffer): string[] {
  const lines = head.toString('utf8', 0, HEAD_BYTES).split('\n');
  return lines.filter((line) => !/^\s*(?:$|\/\/|```)/.test(line)).slice(0, HEAD_LINES);
}

function layoutOf(lines: readonly string[], claimed: FileFormat | undefined): FileLayout {
  const start = lines.join('\n').trimStart();
  if (/^\[\s*[{\]]/.test(start) || (claimed === 'json' && start.startsWith('['))) return 'json-values';
  if (lines.some((line) => line.startsWith('{') && parseObject(line))) return 'json-lines';
  if (/^\{\s*\n/.test(start)) return 'json-values';
  if (claimed === 'ndjson') return 'json-lines';
  if (start.startsWith('{')) return valuesOrLines(lines);
  return claimed === 'json' && !/[,;\t|]/.test(lines[0] ?? '') ? 'json-values' : 'table';
}

/**
 * This is for input in which no line is a whole object: either objects span lines, or the first records are all broken
 * or very long.
 */
function valuesOrLines(lines: readonly string[]): FileLayout {
  return lines.length > 1 && lines.every((line) => line.trimStart().startsWith('{')) ? 'json-lines' : 'json-values';
}
