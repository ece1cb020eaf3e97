import { isUtf8 } from 'node:buffer';
import { MAX_MESSAGE_BYTES } from '../limits';
import { NOW_MS, testPipeline } from '../../test/test-pipeline';
import { type ErrorRecord, RejectionWriter } from './rejection-writer';
import { unreadableRecord } from './unreadable-record';

function errorFor(value: string | Buffer | null, offset = 2 ** 40): ErrorRecord {
  const pipeline = testPipeline({});
  const decoder = pipeline.createDecoder();
  const addRange = jest.fn<undefined, [Uint8Array | null, Uint8Array, number, number]>();
  const bytes = Buffer.concat([Buffer.from('<<'), Buffer.from(value ?? ''), Buffer.from('>>')]);
  const [start, end] = value === null ? [-1, -1] : [2, bytes.length - 2];
  expect(decoder.decode(bytes, start, end, NOW_MS)).toBe('rejected');
  new RejectionWriter(pipeline, { add: jest.fn(), addRange }, 3).write(decoder, bytes, start, end, offset, NOW_MS);

  const [[key, out, from, to]] = addRange.mock.calls;
  expect([key, isUtf8(out.subarray(from, to))]).toEqual([null, true]);
  return JSON.parse(Buffer.from(out.subarray(from, to)).toString());
}

describe('RejectionWriter', () => {
  it('writes the original, the reason and where the record lay', () => {
    expect(errorFor('{"t":"so\\"on"}')).toEqual({
      tenant_id: 'demo',
      error_type: 'input_deserialization_error',
      message: '{"t":"so\\"on"}',
      reason: 't is "so\\"on", not a time',
      pipeline: 'test',
      partition: 3,
      offset: 2 ** 40,
      time: '2026-01-05T10:00:00.000Z',
    });
  });

  it.each([0, 9, 10, 999, 1000])('writes the offset %i', (offset) => expect(errorFor('x', offset).offset).toBe(offset));

  it('keeps any text exactly', () => {
    expect(errorFor('\0\n\t"\\ é 😀 \u2028').message).toBe('\0\n\t"\\ é 😀 \u2028');
    expect(errorFor('{"t":"mañana"}').reason).toBe('t is "mañana", not a time');
    expect(errorFor('{"t":"2099-01-01"}').error_type).toBe('processing_error');
    expect(errorFor(null)).toMatchObject({ message: '', reason: 'the record is empty' });
  });

  it('keeps bytes that are not text in base64', () => {
    const bytes = Buffer.alloc(MAX_MESSAGE_BYTES, 1).fill(0xff, 0, 1);
    expect(errorFor(bytes).message_base64).toBe(bytes.toString('base64'));
  });

  it('cuts a long message between characters, and says so', () => {
    const { message, truncated } = errorFor('x' + '😀'.repeat(300_000));
    expect([message, truncated]).toEqual(['x' + '😀'.repeat(MAX_MESSAGE_BYTES / 4 - 1), true]);
    expect(errorFor('x'.repeat(MAX_MESSAGE_BYTES)).truncated).toBeUndefined();
  });

  it("reports a file's unreadable row as that row", () => {
    const row = { reason: 'a quote is not closed', message: 'a,"b' };
    expect(errorFor(unreadableRecord(row.reason, row.message))).toMatchObject(row);
    expect(errorFor(unreadableRecord('too long', '\0'.repeat(2e6)))).toMatchObject({
      reason: 'too long',
      truncated: true,
    });
  });
});
