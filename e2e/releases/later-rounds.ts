import { ON_TIME, price, readings, type Round, times, TOO_LATE } from '../../tools/stored-formats/scenario';

// These are the events that the present code is sent, after it has taken over what a release stored.

export const AFTERWARDS: Round = {
  // They fall into open panes and past them, into a stored sketch, and into a pane whose late events were under way.
  cpu: [...readings(29, 45), ...readings(2, 3), ...readings(8, 9)],
  // So many leaders fall that the ranking needs the scores that it left out.
  prices: times(300, (i) => price(`i${1299 - i}`, 0, -1 - i)),
  trips: [61, 2.5],
};

/** Duplicates of events that the release counted: in a sealed pane, too late for a sealed pane, and in an open pane. */
export const REPEATS: Round = {
  cpu: [],
  prices: [ON_TIME.prices[5], TOO_LATE.prices[0], ON_TIME.prices.at(-1)!],
  trips: [3, 0.5, 59],
};
