import { borrowBuffer, giveBack } from './slabs';

const LARGE = 500_000;

describe('borrowed buffers', () => {
  it('are lent again once given back, and to one borrower at a time', () => {
    const first = borrowBuffer(LARGE);
    expect(borrowBuffer(LARGE).buffer === first.buffer).toBe(false);
    giveBack(first.subarray(10, 20));
    giveBack(first);
    const [second, third] = [borrowBuffer(LARGE + 1), borrowBuffer(LARGE)];
    expect(second).toHaveLength(LARGE + 1);
    expect([second.buffer === first.buffer, third.buffer === first.buffer]).toEqual([true, false]);
  });

  it('never include a buffer that was not borrowed', () => {
    const own = Buffer.alloc(2 ** 21);
    giveBack(own);
    expect(borrowBuffer(LARGE).buffer === own.buffer).toBe(false);
  });
});
