/** A value, and the line that holds it. */
export interface Witness {
  text: string;
  line: number;
}

/** A convention, such as the order of dates, holds throughout a file, but only some of the file's values reveal it. */
export interface Convention {
  /** Takes note of a value, before any value of its batch is read. */
  observe(text: string, line: number): void;
  /** True when a value has been seen that cannot be read until the convention is known. */
  readonly waiting: boolean;
  /** Called when the file has ended without revealing the convention. Assumes the usual one and says so, or throws. */
  settle(): void;
}

/** Stands for a value that fits neither reading of the file. */
export class Misfit {
  constructor(readonly reason: string) {}
}

export function quote({ text, line }: Witness): string {
  return `${JSON.stringify(text.slice(0, 60))} on line ${line}`;
}
