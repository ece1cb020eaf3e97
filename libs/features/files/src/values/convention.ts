/** A value, and the line that holds it. */
export interface Witness {
  text: string;
  line: number;
}

/** Something that a file does one way throughout, and that only some of its values reveal. */
export interface Convention {
  /** Takes note of a value, before any value of its batch is read. */
  observe(text: string, line: number): void;
  /** Whether a value has been seen that cannot be read yet. */
  readonly waiting: boolean;
  /** The file has ended without deciding: assumes the usual and says so, or throws. */
  settle(): void;
}

/** A value that no reading of the file makes sense of. */
export class Misfit {
  constructor(readonly reason: string) {}
}

export function quote({ text, line }: Witness): string {
  return `${JSON.stringify(text.slice(0, 60))} on line ${line}`;
}
