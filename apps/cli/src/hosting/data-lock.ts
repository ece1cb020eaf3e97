import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { constants, mkdirSync, openSync, realpathSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { InputError, messageOf } from '@tideline/commons';

/** Makes `open` take an exclusive lock, on macOS and the BSDs. Node has no name for it. */
const O_EXLOCK = 0x20;

/**
 * Keeps a second process from running services on this folder, until this one ends. The lock is the kernel's, not a
 * file with a process id in it, so `kill -9` leaves nothing stale and two that start at once cannot both win.
 */
export async function lockDataFolder(dataDir: string): Promise<void> {
  try {
    mkdirSync(dataDir, { recursive: true });
    await lock(realpathSync(dataDir));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const isHeld = code === 'EADDRINUSE' || code === 'EAGAIN';
    const reason = isHeld ? 'another tideline process is using it' : messageOf(error);
    throw new InputError(`cannot use the data folder ${dataDir}: ${reason}; choose another with --data`);
  }
}

async function lock(folder: string): Promise<void> {
  if (process.platform !== 'linux' && process.platform !== 'win32') {
    openSync(join(folder, 'up.lock'), constants.O_CREAT | constants.O_NONBLOCK | O_EXLOCK);
    return;
  }
  // An abstract socket or a named pipe: a name that only one process can hold.
  const name = `tideline-${createHash('sha256').update(folder).digest('hex')}`;
  const server = createServer((socket) => socket.destroy()).unref();
  await once(server.listen(process.platform === 'linux' ? `\0${name}` : `\\\\.\\pipe\\${name}`), 'listening');
}
