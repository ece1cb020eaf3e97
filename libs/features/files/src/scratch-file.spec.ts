import { fstatSync } from 'node:fs';
import { readAt, ScratchFile } from './scratch-file';

it('gives back what was appended, from a file that has no name to leave behind', () => {
  const file = new ScratchFile();
  const positions = ['first', 'second'].map((text) => file.append(Buffer.from(text)));
  expect(positions.map((position) => readAt(file.fd, position, 8).toString())).toEqual(['firstsec', 'second']);
  expect(fstatSync(file.fd).nlink).toBe(0);
  file.close();
});
