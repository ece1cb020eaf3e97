import { tmpdir } from 'node:os';
import { seededRandom } from '@tideline/commons';
import { describeIf } from '@tideline/testing';
import { survivesFullDisk } from '../../tools/faults/faults/full-disk';
import { canMountSmallDisk } from '../../tools/faults/rig/small-disk';

describeIf(canMountSmallDisk(tmpdir()), 'Linux with user namespaces')('a full disk on the embedded back end', () => {
  it('is named in a 503 by the log and the tables, and loses nothing', async () => {
    await expect(survivesFullDisk(seededRandom(1))).resolves.toBeUndefined();
  }, 240_000);
});
