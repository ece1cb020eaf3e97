import { type DynamicModule, type LoggerService, Module } from '@nestjs/common';
import type { Logger } from '@tideline/commons';
import { PLATFORM, type Platform, type Service } from '../service';
import { taskControllers } from '../transport/task-controller';

@Module({})
class ServiceModule {}

/** The service's own module, beside a global provider of the platform. */
export function rootModule(service: Pick<Service, 'module' | 'tasks'>, platform: Platform): DynamicModule {
  return {
    module: ServiceModule,
    global: true,
    imports: service.module ? [service.module(platform)] : [],
    controllers: taskControllers(service.tasks),
    providers: [{ provide: PLATFORM, useValue: platform }],
    exports: [PLATFORM],
  };
}

/** Nest throws instead of ending the process, and writes to the JSON log. */
export function nestOptions(logger: Logger): { abortOnError: false; logger: LoggerService } {
  const at =
    (level: 'debug' | 'warn' | 'error') =>
    (message: unknown): void =>
      logger[level](message);
  return { abortOnError: false, logger: { log: at('debug'), warn: at('warn'), error: at('error') } };
}
