import type { Service } from '@tideline/service';
import { DemoTraffic } from './demo-traffic';

// This module has no decorator, because `generate`, `publish` and `send` import this app too, and should not pay for loading Nest.
// eslint-disable-next-line @typescript-eslint/no-extraneous-class -- Nest needs a class to stand for a module
class EventGeneratorModule {}

export const eventGeneratorService: Service = {
  name: 'event-generator',
  module: (platform) => ({
    module: EventGeneratorModule,
    providers: [{ provide: DemoTraffic, useFactory: () => new DemoTraffic(platform) }],
  }),
  usesTables: false,
};
