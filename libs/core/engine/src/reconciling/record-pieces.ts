import type { HandOver } from '../hand-over';
import type { TaskContext } from '../task-context';

const STATE_KEY = 'pieces';
const NOTHING = Buffer.alloc(0);

/** Joins the pieces of a large record. A commit can fall between two, so those read so far are part of the state. */
export class RecordPieces {
  private bytes: Buffer;
  private stored: Buffer;

  constructor(private readonly context: TaskContext) {
    this.bytes = this.stored = context.restored.get(STATE_KEY) ?? NOTHING;
  }

  /** Returns the whole record once this is its last piece. */
  add({ position, isLast, bytes }: Extract<HandOver, { kind: 'piece' }>): Buffer | null {
    // Pieces fail to follow on only where retention has removed some, and the task reports that as a gap.
    const earlier = position === 0 ? NOTHING : this.bytes;
    const joined = position === earlier.length ? Buffer.concat([earlier, bytes]) : null;
    this.bytes = isLast || joined === null ? NOTHING : joined;
    return isLast ? joined : null;
  }

  drop(): void {
    this.bytes = NOTHING;
  }

  save(): void {
    if (this.bytes === this.stored) return;
    if (this.bytes === NOTHING) this.context.state.delete(STATE_KEY);
    else this.context.state.put(STATE_KEY, this.bytes);
    this.stored = this.bytes;
  }
}
