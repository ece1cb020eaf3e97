import { CPU_SHAPE } from '@tideline/testing';

export const BASE_MS = Date.UTC(2024, 0, 1);

/**
 * Describes events of the `cpu` pipeline as functions of their number, so that none is held in memory. They are
 * numbered in the order of their times.
 */
export interface Workload {
  events: number;
  devices: number;
  shape: { sizeMs: number; slideMs: number };
  deviceOf(i: number): number;
  timeOf(i: number): number;
}

/** Each device sends once in `everyMs`. */
export function steadyWorkload(events: number, devices: number, everyMs = 1000): Workload {
  return {
    events,
    devices,
    shape: CPU_SHAPE,
    deviceOf: (i) => i % devices,
    timeOf: (i) => BASE_MS + Math.floor((i * everyMs) / devices),
  };
}

/** The standard job: 10,000 devices for 20 minutes. A smaller scale has fewer devices. */
export function standardWorkload(scale: number): Workload {
  const devices = Math.ceil(10_000 * scale);
  return steadyWorkload(devices * 1200, devices);
}

/** Returns a value from 0 to 100, with three decimals. */
export function valueOf(i: number): number {
  const mixed = Math.imul(i ^ (i >>> 15), 0x2c1b3c6d);
  return ((Math.imul(mixed ^ (mixed >>> 12), 0x297a2d39) >>> 8) % 100_000) / 1000;
}

export function keyOf(device: number): string {
  return `device-${device}`;
}

export type Spelling = (key: string, timeMs: number, value: number, i: number) => string;

export const compact: Spelling = (key, timeMs, value) =>
  `{"deviceId":"${key}","timestamp":${timeMs},"cpuUsage":${value}}`;
