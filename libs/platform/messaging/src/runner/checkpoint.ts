import { InputError } from '@tideline/commons';
import type { Bookmark } from '../backend';

/** The state key of the checkpoint. It is each transaction's last state record, and tasks never see it. */
export const POSITIONS_KEY = '__tideline.checkpoint';
/** Version 2 says that some state values are stored in pieces. State without pieces is still written as version 1. */
const VERSIONS = [1, 2];
const RELEASED_NOTE = /^tideline:1:(\d+)$/;
const NOTE_PREFIX = 'tideline:2:';

/**
 * What the runner stores beside a task's state. A group's offsets expire; this does not. Release 0.1.0 wrote none of the
 * optional members.
 */
export interface Positions {
  /** How many partitions the first input had. Keys are spread by that number. */
  partitions: number;
  positions: Record<string, number>;
  /** For each input, the log that its position belongs to. */
  bookmarks?: Record<string, Bookmark>;
  /** The number of this transaction, from 1. */
  commit?: number;
  /** How many other keys the state has, so that a restore notices when some are gone. */
  keys?: number;
}

export function encodePositions(checkpoint: Positions, hasPieces: boolean): string {
  return JSON.stringify({ version: hasPieces ? 2 : 1, ...checkpoint });
}

export function decodeCheckpoint(bytes: Buffer, stateTopic: string): Positions {
  const { version, ...checkpoint } = JSON.parse(bytes.toString()) as Positions & { version: number };
  if (VERSIONS.includes(version)) return checkpoint;
  throw new InputError(
    `${stateTopic} holds state of format ${String(version)}, and this Tideline reads ${VERSIONS.join(' and ')}`,
  );
}

/** What the runner stores as the metadata of a group's offset. */
export interface OffsetNote {
  /** The offset in the state topic before which no live key lies. */
  restoreFrom?: number;
  /** The number of the last transaction. A checkpoint with a lower one shows that the state topic has lost its end. */
  commit?: number;
  bookmark?: Bookmark;
}

export function encodeOffsetNote(note: OffsetNote): string {
  return NOTE_PREFIX + JSON.stringify(note);
}

/** An offset that someone else has set, for example with Kafka's tools, has an empty note. */
export function decodeOffsetNote(metadata: string): OffsetNote {
  if (metadata.startsWith(NOTE_PREFIX)) return JSON.parse(metadata.slice(NOTE_PREFIX.length)) as OffsetNote;
  const match = RELEASED_NOTE.exec(metadata);
  return match ? { restoreFrom: Number(match[1]) } : {};
}
