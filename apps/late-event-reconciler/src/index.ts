import { openReconcilingTask, RECONCILE, reconcilingStage } from '@tideline/engine';
import type { Service } from '@tideline/service';

export const reconcilerService: Service = {
  name: 'late-event-reconciler',
  usesTables: true,
  tasks: { [RECONCILE]: openReconcilingTask },
  stages: ({ pipelines }) => [...pipelines.values()].map(reconcilingStage),
};
