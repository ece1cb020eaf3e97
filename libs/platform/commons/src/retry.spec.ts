import { InputError, UnavailableError } from './errors';
import { retry } from './retry';

it.each([
  ['an outage that ends', [new UnavailableError('down')], 'done', 2],
  ['an outage that lasts', Array(9).fill(new UnavailableError('down')), 'down', 3],
  ['a mistake', [new InputError('wrong')], 'wrong', 1],
])('meets %s', async (_, errors, outcome, expectedCalls) => {
  let calls = 0;
  const call = () => (calls < errors.length ? Promise.reject(errors[calls++]) : Promise.resolve(++calls && 'done'));
  const ending = await retry(call, { attempts: 3, firstDelayMs: 1, maxDelayMs: 2 }).catch((error) => error.message);
  expect([ending, calls]).toEqual([outcome, expectedCalls]);
});
