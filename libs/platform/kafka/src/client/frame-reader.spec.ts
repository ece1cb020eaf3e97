import { seededRandom } from '@tideline/commons';
import { FrameReader } from './frame-reader';

/** Plays the socket: each read takes some of the bytes, and no more than there is room for. */
function read(stream: Buffer, mostBytes: () => number) {
  const seen = { frames: [] as Buffer[], nonsense: 0 };
  const reader = new FrameReader(
    (frame) => seen.frames.push(frame),
    () => seen.nonsense++,
  );
  for (let at = 0, reading = true; at < stream.length && reading;) {
    const bytes = stream.copy(reader.buffer(), 0, at, Math.min(stream.length, at + mostBytes()));
    at += bytes;
    reading = reader.callback(bytes);
  }
  return seen;
}

function framed(frame: Buffer) {
  const size = Buffer.alloc(4);
  size.writeInt32BE(frame.length);
  return Buffer.concat([size, frame]);
}

describe('FrameReader', () => {
  it.each([1, 2, 3, 4, 5])('finds the same answers however the bytes are cut (seed %d)', (seed) => {
    const random = seededRandom(seed);
    const frames = Array.from({ length: 60 }, (_, i) => Buffer.alloc(4 + Math.floor(400_000 ** random()), `${i},`));
    const seen = read(Buffer.concat(frames.map(framed)), () => Math.ceil(20_000 ** random()));
    expect(seen.frames.map((frame, i) => frame.equals(frames[i]))).toEqual(frames.map(() => true));
    expect(seen.nonsense).toBe(0);
  });

  it.each(['HTTP/1.1 400', '\x15\x03\x03\x00\x02', '\xff\xff\xff\xff', '\0\0\0\0'])('stops at %j', (text) => {
    const answer = Buffer.from('good');
    const stream = Buffer.concat([framed(answer), Buffer.from(text, 'latin1')]);
    expect(read(stream, () => 100)).toEqual({ frames: [answer], nonsense: 1 });
  });
});
