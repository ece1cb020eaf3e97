import { Module } from '@nestjs/common';
import type { Service } from '@tideline/service';
import { DemoTraffic } from './demo-traffic';

@Module({})
class EventGeneratorModule {}

export const eventGeneratorService: Service = {
  name: 'event-generator',
  module: () => ({ module: EventGeneratorModule, providers: [DemoTraffic] }),
  usesTables: false,
};
