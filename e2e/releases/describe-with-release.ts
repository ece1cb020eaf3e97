import { describeIf } from '@tideline/testing';
import { hasRelease, RELEASE_NEED } from '../../tools/releases/release';

/** A `describe` that is skipped without the release's commit. It prints why, since jest does not name a skipped file. */
export function describeWithRelease(name: string, body: () => void): void {
  const available = hasRelease();
  if (!available) process.stderr.write(`SKIPPED "${name}": it needs ${RELEASE_NEED}\n`);
  describeIf(available, RELEASE_NEED)(name, body);
}
