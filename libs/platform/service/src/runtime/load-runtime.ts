import type { Telemetry } from '../ops/telemetry';
import type { HostOptions } from './host';

// These two load the OpenTelemetry SDK and Nest's core, which a command that only wants a `Platform` does not need.

export async function startTelemetry(service: string, tenant: string): Promise<Telemetry> {
  return (await import('../ops/telemetry')).startSdk(service, tenant);
}

export async function hostServices(options: HostOptions): Promise<void> {
  return (await import('./host')).runHost(options);
}
