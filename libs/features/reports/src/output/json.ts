import type { Report } from '../report';

/** One JSON document, with a line for each row. */
export async function* jsonText({ sections, ...head }: Report): AsyncGenerator<string> {
  yield `${leftOpen(head)},"sections":[`;
  for (const [index, { rows, ...section }] of sections.entries()) {
    yield `${index === 0 ? '' : ','}\n${leftOpen(section)},"rows":[`;
    let separator = '';
    for await (const row of rows) {
      yield `${separator}\n${JSON.stringify(row)}`;
      separator = ',';
    }
    yield ']}';
  }
  yield ']}\n';
}

function leftOpen(members: object): string {
  return JSON.stringify(members).slice(0, -1);
}
