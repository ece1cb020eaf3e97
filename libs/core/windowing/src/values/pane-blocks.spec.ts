import { seededRandom } from '@tideline/commons';
import { steppedSpec } from '../../test/stepped-windows';
import { firstPaneFrom } from '../shapes/grid';
import { Cell } from './cell';
import { Figures } from './figures';
import { PaneBlocks } from './pane-blocks';

const spec = steppedSpec({});

it.each([
  ['one value in a pane', 1, 1, 1],
  ['gaps', 0.2, 3, 1],
  ['panes too large to copy, and blocks too large to merge', 1, 700, 7],
  ['a slide of several panes', 0.9, 20, 13],
])('covers each window with cells that give exactly its figures: %s', (_, filledShare, mostValues, slide) => {
  const random = seededRandom(slide);
  const cells = [];
  for (let pane = -150; pane < 150; pane++) {
    if (random() > filledShare) continue;
    cells.push(new Cell(pane * 10, spec.measures));
    for (let n = Math.ceil(random() * mostValues); n > 0; n--) cells.at(-1).add(Float64Array.of(random() * 100));
  }
  const blocks = new PaneBlocks(10, spec.measures);
  const figuresOf = (some, from, to) => {
    const { count, values } = new Figures(spec).compute(some, from, to);
    return [count, ...values];
  };
  for (let startMs = -1600; startMs < 1000; startMs += slide * 10) {
    const covering = blocks.cover(cells, startMs, startMs + 1370);
    const [from, to] = [startMs, startMs + 1370].map((timeMs) => firstPaneFrom(cells, timeMs));
    expect(figuresOf(covering, 0, covering.length)).toEqual(figuresOf(cells, from, to));
  }
});
