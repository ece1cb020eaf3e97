import { ConflictCounter, Hash } from './conflicts';

describe('ConflictCounter', () => {
  it('finds the few keys with two values among more pairs than it keeps in memory', () => {
    const counter = new ConflictCounter();
    const [key, value] = [new Hash(), new Hash()];
    const add = (keyNumber: number, valueNumber: number) => {
      key.reset().addNumber(keyNumber * 60_000);
      value.reset().addNumber(valueNumber);
      counter.add(key, value);
    };
    for (let i = 0; i < 300_000; i++) add(i, i % 7);
    add(7, 0);
    expect(counter.count()).toBe(0);
    for (const i of [0, 150_000, 299_999]) add(i, 9);
    expect(counter.count()).toBe(3);
    counter.close();
  });
});
