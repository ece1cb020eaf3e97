// Times `top` and `windows`, one request after another. It is a process of its own, so that making events delays no
// request.
import { once } from 'node:events';
import { Agent, get } from 'node:http';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const WARM_UP_ROUNDS = 2000;
const PAUSE_MS = 20;
/** The stride is a prime, so that every device gets its turn. */
const STRIDE = 7919;

const [url, devices, seconds] = process.argv.slice(2);
const agent = new Agent({ keepAlive: true });
let device = 0;

async function time(path, leastItems = 10) {
  const startMs = performance.now();
  const [answer] = await once(get(url + path, { agent }), 'response');
  const body = await json(answer);
  if (!(body.items?.length >= leastItems)) throw new Error(`${path} answered ${JSON.stringify(body)}`);
  return performance.now() - startMs;
}

async function round() {
  device = (device + STRIDE) % Number(devices);
  return {
    top: await time('/metrics/top/10'),
    windows: await time(`/metrics/devices/device-${device}`),
    // This route reads no store, and so shows the time that the machine alone adds.
    fields: await time('/v1/pipelines/cpu/fields', 3),
  };
}

for (let i = 0; i < WARM_UP_ROUNDS; i++) await round();
process.send('warm');
const rounds = [];
for (const endMs = performance.now() + Number(seconds) * 1000; performance.now() < endMs; await sleep(PAUSE_MS)) {
  rounds.push(await round());
}
process.send(rounds, () => process.exit());
