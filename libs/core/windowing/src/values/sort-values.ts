const INSERTION_SORT_LIMIT = 12;
/** Beyond this many moves for each value, the built-in sort is the quicker. */
const MAX_MOVES = 16;

let space = new Float64Array(1024);
let bucketStarts = new Int32Array(1025);

/**
 * Sorts values of which the first `sortedLength` are in order already. Dealing them into even buckets
 * leaves most beside their place, in a fifth of the time that the built-in sort spends on comparisons.
 */
export function sortValues(values: number[], sortedLength: number): void {
  const { length } = values;
  if (length - sortedLength <= INSERTION_SORT_LIMIT) return void insertTail(values, sortedLength, Infinity);
  if (length > space.length) [space, bucketStarts] = [new Float64Array(length * 2), new Int32Array(length * 2 + 1)];
  deal(values);
  if (insertTail(values, 1, MAX_MOVES * length)) return;
  const typed = space.subarray(0, length);
  typed.set(values);
  typed.sort();
  for (let i = 0; i < length; i++) values[i] = typed[i];
}

/** With a range that is empty or beyond a double, all values land in the first bucket. */
function deal(values: number[]): void {
  const { length } = values;
  const copy = space;
  const starts = bucketStarts;
  let min = Infinity;
  let max = -Infinity;
  for (let i = 0; i < length; i++) {
    const value = (copy[i] = values[i]);
    if (value < min) min = value;
    if (value > max) max = value;
  }
  const scale = (length - 1) / (max - min);
  for (let i = 0; i <= length; i++) starts[i] = 0;
  for (let i = 0; i < length; i++) starts[(((copy[i] - min) * scale) | 0) + 1]++;
  for (let i = 1; i < length; i++) starts[i] += starts[i - 1];
  for (let i = 0; i < length; i++) values[starts[((copy[i] - min) * scale) | 0]++] = copy[i];
}

/** Gives up, and returns false, after `maxMoves`. */
function insertTail(values: number[], sortedLength: number, maxMoves: number): boolean {
  let moves = 0;
  for (let i = Math.max(1, sortedLength); i < values.length; i++) {
    const value = values[i];
    let at = i;
    for (; at > 0 && values[at - 1] > value; at--) values[at] = values[at - 1];
    values[at] = value;
    if ((moves += i - at) > maxMoves) return false;
  }
  return true;
}
