import { isObject } from '@tideline/commons';

/** Locates JSON records in a buffer: record `i` is `bytes[starts[i], ends[i])`, and starts on line `lines[i]`. */
export class JsonRanges {
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  readonly lines: number[] = [];

  constructor(readonly bytes: Buffer) {}

  add(start: number, end: number, line: number): this {
    this.starts.push(start);
    this.ends.push(end);
    this.lines.push(line);
    return this;
  }

  text(index: number): string {
    return this.bytes.toString('utf8', this.starts[index], this.ends[index]);
  }
}

export type JsonObject = Record<string, unknown>;

/** Returns undefined for anything but one well-formed object. */
export function parseObject(text: string): JsonObject | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}
