export type ReportValue = string | number | null;

export interface Column {
  name: string;
  label: string;
  unit?: string;
}

export interface Section {
  name: string;
  title: string;
  note?: string;
  columns: Column[];
  chart?: { type: 'bar' | 'line'; x: string; y: string[] };
  rows: Record<string, ReportValue>[];
}

export interface Report {
  title: string;
  timezone: string;
  generatedAt: string;
  figures: (Column & { value: ReportValue })[];
  sections: Section[];
}
