import { POSITIONS_KEY } from './checkpoint';
import type { StoredValue } from './restore';

// A large state value is stored as several records, so that it fits a topic with a small message limit. The first piece
// has the value's own key. All pieces are written in one transaction.

export const PIECE_BYTES = 240 * 1024;
const PREFIX = '__tideline.piece/';

/** Returns the state key of a value's piece. Pieces are numbered from 0. */
export function pieceKey(key: string, piece: number): string {
  return piece === 0 ? key : `${PREFIX}${piece}/${key}`;
}

export function isLaterPiece(key: string): boolean {
  return key.startsWith(PREFIX);
}

/** Returns the task's own keys with their whole values, in the order of `stored`. */
export function joinPieces(stored: ReadonlyMap<string, StoredValue>): Map<string, Buffer> {
  const values = new Map<string, Buffer>();
  for (const [key, { value }] of stored) {
    if (key === POSITIONS_KEY || isLaterPiece(key)) continue;
    const pieces = [value];
    for (let next; value.length === PIECE_BYTES && (next = stored.get(pieceKey(key, pieces.length)));)
      pieces.push(next.value);
    values.set(key, pieces.length === 1 ? value : Buffer.concat(pieces));
  }
  return values;
}
