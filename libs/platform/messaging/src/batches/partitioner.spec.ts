import fc from 'fast-check';
import { Partitioners } from 'kafkajs';
import { partitionOf, partitionOfRange } from './partitioner';

it("agrees with kafkajs's Java-compatible partitioner on any key", () => {
  const reference = Partitioners.DefaultPartitioner();
  const text = fc.oneof(fc.string({ maxLength: 300, size: 'max' }), fc.string({ unit: 'grapheme' }));
  const property = fc.property(text, fc.integer({ min: 1, max: 64 }), (key, partitions) => {
    const partitionMetadata = Array.from({ length: partitions }, (_, partitionId) => ({
      partitionId,
      partitionErrorCode: 0,
      leader: 0,
      replicas: [],
      isr: [],
    }));
    const expected = reference({ topic: 't', partitionMetadata, message: { key, value: null } });
    const padded = Buffer.from(`<${key}>`);
    expect(partitionOf(key, partitions)).toBe(expected);
    expect(partitionOfRange(padded, 1, padded.length - 1, partitions)).toBe(expected);
  });
  fc.assert(property, { seed: 1, numRuns: 200 });
});
