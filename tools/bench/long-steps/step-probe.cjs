// Loaded into a service with --require. It finds the most CPU time that the main thread spends between two turns of a
// timer, which is how long a heartbeat or a probe would wait on an idle machine. SIGUSR2 starts the measurement, so
// that loading the code is left out, and each new maximum is written to the file that STEP_PROBE_FILE names.
const { openSync, readSync, writeFileSync } = require('node:fs');

const LOOK_EVERY_MS = 2;

process.once('SIGUSR2', () => {
  const schedstat = openSync(`/proc/self/task/${process.pid}/schedstat`, 'r');
  const text = Buffer.alloc(64);
  const cpuMs = () => parseInt(text.toString('latin1', 0, readSync(schedstat, text, 0, text.length, 0))) / 1e6;
  let [lastMs, longestMs] = [cpuMs(), -1];
  const look = () => {
    const nowMs = cpuMs();
    if (nowMs - lastMs > longestMs) writeFileSync(process.env.STEP_PROBE_FILE, String((longestMs = nowMs - lastMs)));
    lastMs = nowMs;
  };
  setInterval(look, LOOK_EVERY_MS).unref();
});
