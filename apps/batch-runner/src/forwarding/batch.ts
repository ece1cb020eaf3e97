/** Events or results that go to the service in one call. It stays in the task's state until it is answered. */
export interface Batch {
  /** Every attempt to send the batch carries this id. */
  id: string;
  /** When the log took its first item. */
  arrivedAtMs: number;
  items: ForwardedItem[];
}

export interface ForwardedItem {
  key: string | null;
  /** A JSON object as it was written, so that no large number is rounded. */
  json: string;
}

export type ForwardingOutcome = { answer: unknown; sentBytes: number; receivedBytes: number } | { error: string };

/** The members of a response in which services commonly put their list of answers. */
const LIST_MEMBERS = ['items', 'answers', 'predictions', 'results'];

export function requestBody(heading: object, { id, items }: Batch): string {
  return withJson({ ...heading, batch: id }, 'items', listOf(items));
}

/** A record for each item, if the answer has an entry for each; otherwise one record for the batch. */
export function answerRecords(heading: object, { id, items }: Batch, outcome: ForwardingOutcome): ForwardedItem[] {
  const head = { ...heading, batch: id };
  const answers = 'answer' in outcome ? answersIn(outcome.answer, items.length) : undefined;
  if (answers)
    return items.map(({ key, json }, i) => ({
      key,
      json: withJson({ ...head, key, answer: answers[i] }, 'item', json),
    }));
  const result = 'answer' in outcome ? { answer: outcome.answer } : { error: outcome.error };
  return [{ key: null, json: withJson({ ...head, ...result }, 'items', listOf(items)) }];
}

function answersIn(answer: unknown, count: number): unknown[] | undefined {
  const members = LIST_MEMBERS.map((name) => (answer as Record<string, unknown> | null)?.[name]);
  return [answer, ...members].find((list): list is unknown[] => Array.isArray(list) && list.length === count);
}

function listOf(items: readonly ForwardedItem[]): string {
  return `[${items.map(({ json }) => json).join(',')}]`;
}

function withJson(members: object, name: string, json: string): string {
  return `${JSON.stringify(members).slice(0, -1)},"${name}":${json}}`;
}
