import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { InputError, messageOf } from '@tideline/commons';

/**
 * A temporary file. It is unlinked as soon as it is open, so the system takes the space back however the process ends,
 * even after a signal that cannot be handled.
 */
export class ScratchFile {
  readonly fd: number;
  sizeBytes = 0;

  constructor() {
    const path = join(tmpdir(), `tideline-${randomUUID()}`);
    this.fd = onTemporaryDisk(() => openSync(path, 'wx+', 0o600));
    unlinkSync(path);
  }

  /** Returns the position of the first byte. */
  append(bytes: Uint8Array): number {
    const position = this.sizeBytes;
    for (let done = 0; done < bytes.length;) {
      done += onTemporaryDisk(() => writeSync(this.fd, bytes, done, bytes.length - done, position + done));
    }
    this.sizeBytes += bytes.length;
    return position;
  }

  close(): void {
    closeSync(this.fd);
  }
}

/** The result has an ArrayBuffer to itself, and is shorter than asked only at the end of the file. */
export function readAt(fd: number, position: number, length: number): Buffer<ArrayBuffer> {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length;) {
    const count = readSync(fd, bytes, done, length - done, position + done);
    if (count === 0) return Buffer.from(bytes.buffer.slice(0, done));
    done += count;
  }
  return bytes;
}

function onTemporaryDisk<T>(call: () => T): T {
  try {
    return call();
  } catch (error) {
    const advice = 'set TMPDIR to a folder with room';
    throw new InputError(`cannot write a temporary file in ${tmpdir()} (${messageOf(error)}); ${advice}`);
  }
}
