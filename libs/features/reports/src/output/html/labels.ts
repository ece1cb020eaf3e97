const CHARACTER_WIDTH = 6.2;
const MAX_LINE_LENGTH = 16;
const TIME_LABEL_SPACING = 100;

export interface Label {
  x: number;
  /** A label has one line or two. */
  lines: string[];
}

/** Estimates a text's width at the charts' font size. */
export function textWidth(text: string): number {
  return text.length * CHARACTER_WIDTH;
}

/** Wraps labels that are wider than a bar. If they are still too wide, only every second or third bar gets one. */
export function barLabels(texts: readonly string[], xs: readonly number[], plotWidth: number): Label[] {
  const barsNeeded = (lines: readonly string[]): number =>
    Math.ceil(((Math.max(...lines.map(textWidth)) + 4) * texts.length) / plotWidth);
  const wraps = barsNeeded(texts) > 1;
  const labels = texts.map((text, i) => ({ x: xs[i], lines: (wraps ? atLastSpace(text) : [text]).map(shortened) }));
  const stride = barsNeeded(labels.flatMap(({ lines }) => lines));
  return labels.filter((_, i) => i % stride === 0);
}

/** Dates, or times of day with the date below wherever it changes. */
export function timeLabels(texts: readonly string[], xs: readonly number[]): Label[] {
  const labels: Label[] = [];
  let lastDate = '';
  for (const [i, x] of xs.entries()) {
    if (x < (labels.at(-1)?.x ?? -Infinity) + TIME_LABEL_SPACING) continue;
    const [date, time] = atLastSpace(texts[i]);
    labels.push({ x, lines: time === undefined ? [date] : date === lastDate ? [time] : [time, date] });
    lastDate = date;
  }
  return labels;
}

function atLastSpace(text: string): string[] {
  const at = text.lastIndexOf(' ');
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + 1)];
}

function shortened(text: string): string {
  const characters = [...text];
  return characters.length > MAX_LINE_LENGTH ? `${characters.slice(0, MAX_LINE_LENGTH - 1).join('')}…` : text;
}
