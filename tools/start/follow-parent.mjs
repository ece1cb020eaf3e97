const POLL_MS = 500;

/** npm passes SIGTERM only to the shell between it and this process. When that shell has gone, this stops too. */
export function stopWithParent() {
  const parent = process.ppid;
  const timer = setInterval(() => {
    if (process.ppid === parent) return;
    clearInterval(timer);
    process.kill(process.pid, 'SIGTERM');
  }, POLL_MS).unref();
}
