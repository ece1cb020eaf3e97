import { planOf } from './plan';

const namesOf = (firstSeed: number, seeds: number, all = false): Set<string> => {
  const plans = Array.from({ length: seeds }, (_, index) => planOf(firstSeed + index, all));
  return new Set(plans.flatMap(({ lanes, ending }) => [...lanes, ending ?? []].flat().map(({ name }) => name)));
};

it.each([0, 1, 12_345])('the seven seeds from %i meet every fault', (firstSeed) => {
  expect(namesOf(firstSeed, 7)).toEqual(namesOf(0, 100, true));
});
