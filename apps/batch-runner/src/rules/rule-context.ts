import { processBudget, tenantTopics } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';
import type { Platform } from '@tideline/service';
import type { RuleContext } from './firing-alerts';

/** Every alert goes to the first partition of the alerts topic, so that its end is read after it. */
export function ruleContextOf({ config, logger }: Platform, assignment: Assignment): RuleContext {
  const { restored, state, signal, outbox, partition } = assignment;
  return {
    ...{ restored, state, signal, tenant: config.tenant },
    alerts: outbox.to(tenantTopics(config.tenant).alerts, 0),
    logger: logger.child({ partition }),
    memory: processBudget().state,
    now: Date.now,
  };
}
