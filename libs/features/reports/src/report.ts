export type ReportValue = string | number | null;
export type ReportRow = Record<string, ReportValue>;

/** `time` marks an ISO 8601 instant, and `%` a share from 0 to 100. */
export type Unit = 'km' | 'km/h' | '$' | '$/day' | '%' | 'time';

export interface ReportColumn {
  name: string;
  label: string;
  unit?: Unit;
}

export interface ReportFigure extends ReportColumn {
  value: ReportValue;
}

/** `x` and `y` name columns. The `x` of a line is a time or a date. */
export interface Chart {
  type: 'bar' | 'line';
  x: string;
  y: string[];
}

export interface Section {
  name: string;
  title: string;
  note?: string;
  /** The first column holds each row's name. */
  columns: ReportColumn[];
  chart?: Chart;
  /** Rows that are read from the store as they are written out can be walked only once. */
  rows: Iterable<ReportRow> | AsyncIterable<ReportRow>;
}

export interface ReportContent {
  title: string;
  figures: ReportFigure[];
  sections: Section[];
}

/** A finished report, from which the JSON, CSV and HTML are written. */
export interface Report extends ReportContent {
  name: string;
  kind: string;
  /** The alert that it was made for, in words. */
  cause: string | null;
  pipeline: string;
  key: string | null;
  timezone: string;
  from: string | null;
  to: string | null;
  generatedAt: string;
}
