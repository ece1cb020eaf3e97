import { nextTurn } from './turns';

it('lets the event loop come round between any two callers, and keeps their order', async () => {
  let round = 0;
  let counting = setImmediate(function count() {
    round++;
    counting = setImmediate(count);
  });
  const rounds = await Promise.all([1, 2, 3, 4].map(() => nextTurn().then(() => round)));
  clearImmediate(counting);
  expect(rounds).toEqual([1, 2, 3, 4]);
});
