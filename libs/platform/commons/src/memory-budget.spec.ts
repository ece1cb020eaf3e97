import { MemoryBudget, MemoryPool } from './memory-budget';
import { nextTurn } from './turns';

const MB = 2 ** 20;
const forever = () => new AbortController().signal;

it('lets a holder use what the others leave, and never less than an equal part', () => {
  const pool = new MemoryPool(100);
  const leaving = new AbortController();
  const [first, second] = [pool.join(forever()), pool.join(leaving.signal)];
  expect([first.hold(90), second.hold(30), first.hold(90), second.hold(80), first.hold(90)]).toEqual([
    100, 50, 70, 50, 50,
  ]);
  leaving.abort();
  second.hold(80);
  expect([first.hold(90), first.equalBytes]).toEqual([100, 100]);
});

it('lends in order, lends an oversized request alone, and takes back what a dropped borrower had', async () => {
  const pool = new MemoryPool(100);
  const [holding, waiting] = [new AbortController(), new AbortController()];
  const served = [];
  const borrow = (bytes, signal = forever()) => pool.borrow(bytes, signal).finally(() => served.push(bytes));
  await borrow(60, holding.signal);
  const [dropped, huge, small] = [borrow(70, waiting.signal), borrow(500), borrow(1)];
  waiting.abort(new Error('dropped'));
  await expect(dropped).rejects.toThrow('dropped');
  await nextTurn();
  expect(served).toEqual([60, 70]);
  holding.abort();
  const giveBack = await huge;
  await nextTurn();
  expect(served).toEqual([60, 70, 500]);
  giveBack();
  await small;
});

it.each([
  [256, 128],
  [2048, 1024],
  [2048, 8192],
  [65_536, 512],
])('fits a limit of %i MB and a heap of %i MB with room for garbage', (processMb, heapMb) => {
  const { state, work, buffers } = new MemoryBudget({ processBytes: processMb * MB, heapBytes: heapMb * MB });
  expect((state.bytes + work.bytes + buffers.bytes) * 2).toBeLessThanOrEqual((processMb - 150) * MB);
  expect(state.bytes + work.bytes).toBeLessThan(heapMb * MB * 0.6);
  expect(state.bytes).toBeGreaterThan(30 * MB);
});

it('gives each caller of nextTurn its own turn of the event loop', async () => {
  let [turns, counting] = [0, true];
  const count = () => counting && setImmediate(() => (turns++, count()));
  count();
  const seen = await Promise.all([1, 2, 3].map(() => nextTurn().then(() => turns)));
  counting = false;
  expect(new Set(seen).size).toBe(3);
});
