import { deserialize, serialize } from 'node:v8';
import type { Rows } from '../rows';
import { readAt, ScratchFile } from '../scratch-file';

const MEMORY_BYTES = 16_000_000;

/** Holds rows, in order, until the file shows how to read them. This is needed because a pipe cannot be read twice. */
export class HeldRows {
  private held: (Buffer | { position: number; length: number })[] = [];
  private sizeBytes = 0;
  private disk: ScratchFile | undefined;

  constructor(private readonly mayUseDisk: boolean) {}

  add(rows: Rows): void {
    const bytes = serialize(rows);
    this.sizeBytes += bytes.length;
    if (this.mayUseDisk && this.sizeBytes > MEMORY_BYTES) this.disk ??= new ScratchFile();
    this.held.push(this.disk ? { position: this.disk.append(bytes), length: bytes.length } : bytes);
  }

  *release(): Generator<Rows> {
    for (const place of this.held) {
      if (Buffer.isBuffer(place)) yield deserialize(place) as Rows;
      else if (this.disk) yield deserialize(readAt(this.disk.fd, place.position, place.length)) as Rows;
    }
    this.clear();
  }

  clear(): void {
    this.disk?.close();
    this.disk = undefined;
    this.held = [];
    this.sizeBytes = 0;
  }
}
