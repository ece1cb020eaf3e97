import { moduleRecords, type RecordFunction } from './module-records';
import { PartBuffer } from './part-buffer';

const maker = (make: RecordFunction) => moduleRecords(make, { seed: 9, size: 10 });

describe("a module's records", () => {
  it('outgrow the expected size, and get the ids that they lack', async () => {
    const lines = new PartBuffer(10);
    const make = maker(async (index, seed) => ({ record: { text: `é\n${seed}` }, items: [{ index }, { id: 'own' }] }));
    await make(0, 'part', lines);
    expect(await make(1, 'part', lines)).toEqual([{ id: '9-1', index: 1 }, { id: 'own' }]);
    expect(Array.from(lines.lines(), ({ id, line }) => [id, JSON.parse(line.toString())])).toEqual([
      ['9-0', { id: '9-0', text: 'é\n9' }],
      ['9-1', { id: '9-1', text: 'é\n9' }],
    ]);
  });

  it.each<[unknown, string]>([
    [{ id: 'a' }, 'expected { record'],
    [{ record: {}, item: {} }, 'expected record and items, not item'],
    [{ record: {}, items: ['a'] }, 'items must be a list of objects'],
    [{ record: { id: 1 } }, "the record's id must be a string"],
  ])('are refused as %j', async (made, message) => {
    await expect(maker(() => made)(3, 'part', new PartBuffer(10))).rejects.toThrow(`at index 3: ${message}`);
  });
});
