import { InputError } from '@tideline/commons';

/** The state key of the checkpoint. It is each transaction's last state record, and tasks never see it. */
export const POSITIONS_KEY = '__tideline.checkpoint';
const VERSION = 1;
const RESTORE_HINT = /^tideline:1:(\d+)$/;

/** What the runner stores beside a task's state. A group's offsets expire; this does not. */
export interface Positions {
  /** How many partitions the first input had. Keys are spread by that number. */
  partitions: number;
  positions: Record<string, number>;
}

export function encodePositions(checkpoint: Positions): string {
  return JSON.stringify({ version: VERSION, ...checkpoint });
}

export function decodeCheckpoint(bytes: Buffer, stateTopic: string): Positions {
  const { version, partitions, positions } = JSON.parse(bytes.toString()) as Positions & { version: unknown };
  if (version !== VERSION) {
    throw new InputError(`${stateTopic} holds state of format ${String(version)}, and this Tideline reads ${VERSION}`);
  }
  return { partitions, positions };
}

/** The metadata of a group's offsets says where in the state topic the oldest live key lies. */
export function encodeRestoreHint(offset: number | null): string {
  return offset === null ? '' : `tideline:${VERSION}:${offset}`;
}

export function decodeRestoreHint(metadata = ''): number | null {
  const match = RESTORE_HINT.exec(metadata);
  return match ? Number(match[1]) : null;
}
