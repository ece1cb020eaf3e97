import { answerRecords, type Batch, type ForwardingOutcome, requestBody } from './batch';

const batch: Batch = {
  id: 'b',
  arrivedAtMs: 0,
  items: [
    { key: 'x', json: '{"n":12345678901234567890}' },
    { key: 'y', json: '{"n":2}' },
  ],
};
const answered = (answer: unknown): ForwardingOutcome => ({ answer, sentBytes: 0, receivedBytes: 0 });
const recordsOf = (outcome: ForwardingOutcome): unknown[] =>
  answerRecords({}, batch, outcome).map(({ json }) => JSON.parse(json));

describe('a batch', () => {
  it('is sent with its items as they were written', () => {
    expect(requestBody({ tenant: 't' }, batch)).toBe(
      '{"tenant":"t","batch":"b","items":[{"n":12345678901234567890},{"n":2}]}',
    );
  });

  it.each([[[7, null]], [{ predictions: [7, null] }]])('pairs its items with the entries of %j', (answer) => {
    expect(recordsOf(answered(answer))).toMatchObject([
      { batch: 'b', key: 'x', answer: 7 },
      { batch: 'b', key: 'y', answer: null, item: { n: 2 } },
    ]);
  });

  it.each([[null], ['ok'], [{ mean: 3 }], [[7]]])('gives one record for the answer %j', (answer) => {
    expect(recordsOf(answered(answer))).toEqual([{ batch: 'b', answer, items: [expect.anything(), { n: 2 }] }]);
  });
});
