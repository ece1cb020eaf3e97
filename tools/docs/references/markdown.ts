/** A page from its blocks. Empty ones are left out. */
export function page(title: string, blocks: readonly string[]): string {
  const notice = '<!-- Written by `npm run docs` from the code. Change that, or tools/docs, and not this file. -->';
  return `${[notice, `# ${title}`, ...blocks].filter((block) => block !== '').join('\n\n')}\n`;
}

/** Returns an empty text if there are no rows. A column that is empty throughout is left out. */
export function table(headings: readonly string[], rows: readonly (readonly string[])[]): string {
  if (rows.length === 0) return '';
  const line = (cells: readonly string[]): string => {
    const kept = cells.filter((_, column) => rows.some((row) => row[column] !== ''));
    return `| ${kept.map((cell) => cell.replaceAll('|', '\\|').replace(/\s*\n\s*/g, ' ')).join(' | ')} |`;
  };
  return [headings, headings.map(() => '---'), ...rows].map(line).join('\n');
}

export function code(value: unknown): string {
  return `\`${typeof value === 'string' && value !== '' ? value : JSON.stringify(value)}\``;
}

/** A description from the code, in which only backticks are markup. */
export function prose(text = ''): string {
  return text.replace(/`[^`]*`|[<*]/g, (match) => (match.length === 1 ? `\\${match}` : match));
}

export function sentence(text: string): string {
  return prose(/[.?!]$/.test(text) ? text : `${text}.`);
}
