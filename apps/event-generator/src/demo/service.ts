import type { Extension } from '@tideline/extensions';
import type { Service } from '@tideline/service';
import { loadGenerators } from '../generators';
import { DemoTraffic } from './demo-traffic';

// This module has no decorator, because `generate`, `publish` and `send` import this app too, and should not pay for loading Nest.
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Nest needs a class to stand for a module
class EventGeneratorModule {}

export function eventGeneratorService(extensions: readonly Extension[]): Service {
  return {
    name: 'event-generator',
    module: (platform) => ({
      module: EventGeneratorModule,
      providers: [
        { provide: DemoTraffic, useFactory: async () => new DemoTraffic(platform, await loadGenerators(extensions)) },
      ],
    }),
    usesTables: false,
  };
}
