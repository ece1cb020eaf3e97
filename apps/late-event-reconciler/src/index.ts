import { Module } from '@nestjs/common';
import { reconcilingStage } from '@tideline/engine';
import type { Service } from '@tideline/service';
import { ReconcilerController } from './reconciler.controller';

@Module({ controllers: [ReconcilerController] })
class ReconcilerModule {}

export const reconcilerService: Service = {
  name: 'late-event-reconciler',
  usesTables: true,
  module: () => ({ module: ReconcilerModule }),
  stages: ({ pipelines }) => [...pipelines.values()].map(reconcilingStage),
};
