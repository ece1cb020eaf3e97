import { type Backend, type Bookmark, LogChangedError, recreatedTopic } from '../backend';
import type { Stage } from '../stage';
import { inScope } from '../waiting';
import { decodeCheckpoint, decodeOffsetNote, type OffsetNote, type Positions, POSITIONS_KEY } from './checkpoint';
import { restore, type StoredValue } from './restore';

export interface CommitPlace {
  backend: Backend;
  stage: Stage;
  partition: number;
  signal: AbortSignal;
  onProgress?: () => void;
}

/** What a partition's last commit left behind. */
export interface LastCommit {
  stored: Map<string, StoredValue>;
  checkpoint: Positions | null;
  groupOffsets: Map<string, number>;
  /** The next offset to process. An input that was never read has none. */
  positions: Map<string, number>;
  bookmarks: Map<string, Bookmark>;
}

/**
 * Reads the last commit, and throws a `LogChangedError` unless it is whole and was made on the present topics. The
 * group's offsets are read before the state, so they are never ahead of it by more than transaction markers.
 */
export async function readLastCommit(place: CommitPlace, inputs: readonly string[]): Promise<LastCommit> {
  const { backend, stage, partition } = place;
  const groupOffsets = new Map<string, number>();
  const notes = new Map<string, OffsetNote>();
  for (const topic of inputs) {
    const committed = (await backend.committed(stage.group, topic))[partition];
    if (!committed) continue;
    groupOffsets.set(topic, committed.offset);
    notes.set(topic, decodeOffsetNote(committed.metadata));
  }
  const { stored, checkpoint } = await readState(
    place,
    [...notes.values()].find((note) => 'restoreFrom' in note) ?? {},
  );

  const positions = new Map<string, number>();
  const bookmarks = new Map<string, Bookmark>();
  for (const topic of inputs) {
    const position = Math.max(checkpoint?.positions[topic] ?? -1, groupOffsets.get(topic) ?? -1);
    if (position >= 0) positions.set(topic, position);
    const known = [notes.get(topic)?.bookmark, checkpoint?.bookmarks?.[topic]];
    const topicId = await backend.topicId(topic);
    if (topicId !== null && known.some((bookmark) => (bookmark?.topicId ?? topicId) !== topicId))
      throw recreatedTopic(topic);
    // A position without an id, as release 0.1.0 stored it, adopts the topic's present id.
    const last = known[0] ?? known[1];
    bookmarks.set(topic, { topicId: topicId ?? last?.topicId ?? null, batch: last?.batch });
  }
  return { stored, checkpoint, groupOffsets, positions, bookmarks };
}

async function readState(place: CommitPlace, note: OffsetNote): Promise<Pick<LastCommit, 'stored' | 'checkpoint'>> {
  const { backend, stage, partition, signal, onProgress = () => undefined } = place;
  const { stateTopic } = stage;
  if (stateTopic === undefined) return { stored: new Map(), checkpoint: null };
  const startOffset = (await backend.offsets(stateTopic, 'start'))[partition];
  const endOffset = (await backend.offsets(stateTopic, 'end'))[partition];
  const fromOffset = note.restoreFrom ?? 0;
  const stored = await inScope(signal, (reading) =>
    restore(backend.openSource(stateTopic, partition, reading), fromOffset, endOffset, onProgress),
  );
  const record = stored.get(POSITIONS_KEY)?.value;
  const checkpoint = record ? decodeCheckpoint(record, stateTopic) : null;

  const lost = (cause: string): LogChangedError =>
    new LogChangedError(
      `Partition ${partition} of ${stateTopic} has lost the state of the group ${stage.group}: ${cause}`,
    );
  // Without a count of the keys, any record that was deleted after the oldest live one may have been live too.
  if (checkpoint?.keys === undefined ? startOffset > fromOffset : stored.size - 1 < checkpoint.keys) {
    throw lost('some of its records were deleted, as happens without cleanup.policy=compact');
  }
  if (!checkpoint && note.restoreFrom !== undefined) throw lost('the topic was created again or emptied');
  if ((checkpoint?.commit ?? Infinity) < (note.commit ?? 0)) throw lost('its last commits are gone');
  return { stored, checkpoint };
}
