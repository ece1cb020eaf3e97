/** Returns a count with its noun, such as "1 row" or "2,000 rows". */
export function plural(count: number, noun: string): string {
  return `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}
