import pino from 'pino';

export type Logger = pino.Logger;

/** JSON lines on standard error, at the level that `TIDELINE_LOG_LEVEL` names. */
export function createLogger(bindings: Record<string, string> = {}, env: NodeJS.ProcessEnv = process.env): Logger {
  return pino(
    {
      level: env.TIDELINE_LOG_LEVEL ?? 'info',
      base: bindings,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    pino.destination({ fd: 2, sync: true }),
  );
}

export const silentLogger: Logger = pino({ level: 'silent' });
