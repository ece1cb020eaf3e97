import { setImmediate as turn } from 'node:timers/promises';
import { mapConcurrently } from './concurrency';

it('keeps the order and the limit', async () => {
  let [running, most] = [0, 0];
  const doubled = await mapConcurrently([3, 1, 2, 0], 2, async (turns) => {
    most = Math.max(most, ++running);
    for (let i = 0; i < turns; i++) await turn();
    running--;
    return turns * 2;
  });
  expect([doubled, most]).toEqual([[6, 2, 4, 0], 2]);
});

it('after a failure starts no more, and waits for those under way', async () => {
  const finished = [];
  const mapping = mapConcurrently(['slow', 'bad', 'never'], 2, async (item) => {
    if (item === 'bad') throw new Error(item);
    await turn();
    finished.push(item);
  });
  await expect(mapping).rejects.toThrow('bad');
  expect(finished).toEqual(['slow']);
});
