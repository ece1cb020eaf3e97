import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { eventually, type TestTenant } from '@tideline/testing';
import type { Cell } from '../harness/benchmark';
import { cpuSeconds, peakMb } from '../harness/usage';

const PROBE = join(__dirname, 'step-probe.cjs');

/** Starts the services, runs `work`, and returns a row for each with its longest step and its peak memory. */
export async function probeServices(
  tenant: TestTenant,
  services: readonly string[],
  work: () => Promise<void>,
): Promise<Record<string, Cell>[]> {
  const files = services.map((service) => join(tenant.folder, `${service}.step`));
  const nodeArgs = ['--require', PROBE, ...(process.env.BENCH_NODE_FLAGS?.split(' ') ?? [])];
  const running = services.map((name, i) => tenant.start(name, [], { nodeArgs, env: { STEP_PROBE_FILE: files[i] } }));
  await Promise.all(running.map((service) => service.ready()));
  for (const { pid } of running) process.kill(Number(pid), 'SIGUSR2');
  await eventually(() => {
    if (!files.every((file) => existsSync(file))) throw new Error('a probe has not started');
  });
  const ended = Promise.race(running.map((service) => service.exited));
  const failure = await Promise.race([work().then(() => null), ended]);
  if (failure) throw new Error(`a service ended early:\n${failure.stderr.slice(-2000)}`);
  return running.map(({ pid }, i) => ({
    service: services[i],
    longestStepMs: Number(readFileSync(files[i], 'utf8')),
    peakMb: peakMb(pid),
    cpuSeconds: cpuSeconds(pid),
  }));
}
