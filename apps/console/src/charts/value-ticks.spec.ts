import { axisWithZero } from './value-ticks';

it.each([
  ['ends just above the highest value', [380, 460], [0, 100, 200, 300, 400, 500]],
  ['takes no more than six steps', [10_700], [0, 2000, 4000, 6000, 8000, 10_000, 12_000]],
  ['has whole ticks for whole values', [1, 2], [0, 1, 2]],
  ['has fractions for fractions', [1.5], [0, 0.5, 1, 1.5]],
  ['reaches below zero', [-12, 25], [-20, -10, 0, 10, 20, 30]],
  ['ends at zero for negative values', [-3], [-3, -2, -1, 0]],
  ['has a height without any value', [null, 0], [0, 1]],
])('%s', (_, values, ticks) => {
  expect(axisWithZero(values)).toEqual({ domain: [ticks[0], ticks.at(-1)], ticks });
});
