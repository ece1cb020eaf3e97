import { peek } from './bytes/peek';
import { parseObject } from './json/ranges';
import type { FileFormat } from './options';

export type Layout = 'json-lines' | 'json-values' | 'table';

const HEAD_BYTES = 64 * 1024;
const HEAD_LINES = 20;

/** Tells from the first lines how records are laid out. The claimed format counts only where they leave doubt. */
export async function detectLayout(
  text: AsyncIterable<Buffer>,
  claimed: FileFormat | undefined,
): Promise<{ layout: Layout; text: AsyncIterable<Buffer> }> {
  const { head, all } = await peek(text, (bytes) => {
    const lines = firstLines(bytes);
    return bytes.length >= HEAD_BYTES || lines.length >= HEAD_LINES || parseObject(lines[0] ?? '') !== undefined;
  });
  return { layout: layoutOf(firstLines(head), claimed), text: all };
}

/** Comments and code fences say nothing about what follows them. */
function firstLines(head: Buffer): string[] {
  const lines = head.toString('utf8', 0, HEAD_BYTES).split('\n');
  return lines.filter((line) => !/^\s*(?:$|\/\/|```)/.test(line)).slice(0, HEAD_LINES);
}

function layoutOf(lines: readonly string[], claimed: FileFormat | undefined): Layout {
  const start = lines.join('\n').trimStart();
  if (/^\[\s*[{\]]/.test(start) || (claimed === 'json' && start.startsWith('['))) return 'json-values';
  if (lines.some((line) => line.startsWith('{') && parseObject(line))) return 'json-lines';
  if (/^\{\s*\n/.test(start)) return 'json-values';
  if (claimed === 'ndjson') return 'json-lines';
  if (start.startsWith('{')) return valuesOrLines(lines);
  return claimed === 'json' && !/[,;\t|]/.test(lines[0] ?? '') ? 'json-values' : 'table';
}

/** No line is a whole object: either objects span lines, or the first records are all broken or very long. */
function valuesOrLines(lines: readonly string[]): Layout {
  return lines.length > 1 && lines.every((line) => line.trimStart().startsWith('{')) ? 'json-lines' : 'json-values';
}
