// The members of the query API's answers that the console reads.

export interface List<Item> {
  items: Item[];
  nextCursor: string | null;
}

export interface Tenant {
  name: string;
  version: string;
}

export interface Pipeline {
  name: string;
  key: string | null;
  window: { sizeMs: number; slideMs: number; delayMs: number; latenessMs: number };
  aggregates: Record<string, string>;
  rankBy: string;
  topics: { events: string; results: string };
}

export interface Field {
  name: string;
  type: string;
  required: boolean;
}

export interface Stats {
  received: number;
  counted: number;
  rejected: number;
  filtered: number;
  duplicates: number;
  late: number;
  tooLate: number;
  corrected: number;
  missedOffsets: number;
  openSeries: number;
  watermark: string | null;
  lag: number | null;
}

/** A count, and a member for each aggregate. */
export interface Figures {
  count: number;
  [aggregate: string]: string | number | null;
}

export type Status = 'partial' | 'complete' | 'corrected';

export interface WindowResult extends Figures {
  key: string | null;
  windowStart: string;
  windowEnd: string;
  status: Status;
  revision: number;
}

export interface Top extends List<WindowResult> {
  windowEnd: string | null;
}

export interface Rejection {
  error_type: string;
  message: string;
  reason: string;
  partition: number;
  offset: number;
  time: string;
}

export interface Receipt {
  accepted: number;
  rejected: number;
  errors: { index: number; line: number; reason: string }[];
  notices?: string[];
}

export function figureOf(figures: Figures | undefined, name: string): number | null {
  const value = figures?.[name];
  return typeof value === 'number' ? value : null;
}
