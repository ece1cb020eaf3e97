import { metrics } from '@opentelemetry/api';
import { type Logger, type MemoryPool, type MemoryShare } from '@tideline/commons';
import type { RecordSink } from '@tideline/messaging';
import {
  type Alert,
  MAX_LISTED_ALERTS,
  type Observation,
  type Resolution,
  type Rule,
  type RuleStatus,
} from '@tideline/workflows';
import { StateMap, storedValue, type TaskState } from '../tasks/state-map';
import type { AlertStretch } from './episodes';

/** A rule may remember this many keys on each partition however little memory the process has. */
const MIN_KEYS = 20_000;
/** More would make a pass over a rule's keys too long a step. */
const MAX_KEYS = 500_000;
/** About what a key takes with an alert that is firing. */
const KEY_BYTES = 1000;
const WARNING_INTERVAL_MS = 60_000;
const RULE_PREFIX = 'rule/';
const FIRING_KEY = /^rule\/[^/]+\/[^/]+\/firing\//;
const TOTAL = '';

/** What the rules of one task share. */
export interface RuleContext extends TaskState {
  tenant: string;
  /** Takes records for the alerts topic. */
  alerts: RecordSink;
  logger: Logger;
  memory: Pick<MemoryPool, 'join'>;
  signal: AbortSignal;
  now(): number;
}

export interface FiringAlert {
  alert: Alert;
  /** Whether its rule published resolutions, for when the rule itself is gone. */
  resolves: boolean;
  /** An alert on silence has none. */
  stretch?: AlertStretch;
}

/** A rule at work on one partition. */
export interface RuleWatch {
  readonly firing: FiringAlerts;
  /** The starts of its keys in the task's state. */
  readonly prefixes: readonly string[];
}

/** One rule's alerts on one partition, from when they fire until they are resolved. A series has at most one. */
export class FiringAlerts {
  /** Rises with every change of `status`. */
  version = 0;
  readonly prefixes: string[];
  private readonly overflows: StateMap<number>;
  private readonly share: MemoryShare;
  private readonly counter = metrics.getMeter('tideline').createCounter('tideline_rule_overflows_total', {
    description: 'Times that an alert rule forgot a key or a gap in order to stay within its memory, by rule.',
  });
  private warnedAtMs = -Infinity;

  private constructor(
    readonly rule: Rule,
    private readonly context: RuleContext,
    private readonly open: StateMap<FiringAlert>,
    prefix: string,
  ) {
    this.prefixes = [prefix, `${rule.subject}/overflows`];
    this.overflows = StateMap.single(this.prefixes[1], context);
    this.share = context.memory.join(context.signal);
  }

  /** Alerts that were stored under another `scope` are not taken over. */
  static async open(rule: Rule, context: RuleContext, scope: string): Promise<FiringAlerts> {
    const prefix = `${rule.subject}/firing/${scope}/`;
    return new FiringAlerts(rule, context, await StateMap.open(prefix, context), prefix);
  }

  get bySeries(): ReadonlyMap<string, FiringAlert> {
    return this.open.entries;
  }

  get status(): RuleStatus {
    const firing = [...this.open.entries.values()].slice(-MAX_LISTED_ALERTS).map(({ alert }) => alert);
    return { firingCount: this.open.entries.size, firing, overflows: this.overflows.entries.get(TOTAL) ?? 0 };
  }

  fire(series: string, observation: Observation, stretch?: AlertStretch): void {
    this.open.set(series, { ...this.publish(observation), stretch });
    this.version++;
  }

  /** Fires an alert about a stretch that is already over, and resolves it at once. */
  fireInRetrospect(observation: Observation): void {
    publishResolution(this.context, this.publish(observation), 'ended');
  }

  follow(series: string, stretch: AlertStretch): void {
    const firing = this.open.entries.get(series);
    if (firing) this.open.set(series, { ...firing, stretch });
  }

  /** Does nothing if the series has no alert. */
  resolve(series: string, reason: Resolution['reason']): void {
    const firing = this.open.entries.get(series);
    if (!firing) return;
    publishResolution(this.context, { ...firing, resolves: this.rule.resolves }, reason);
    this.open.delete(series);
    this.version++;
  }

  /** Call this after adding a key. If the rule has too many, it forgets the one that has been unchanged the longest. */
  makeRoom(keys: StateMap<unknown>): void {
    const { size } = keys.entries;
    const allowed = Math.min(MAX_KEYS, Math.max(MIN_KEYS, this.share.hold(size * KEY_BYTES) / KEY_BYTES));
    if (size <= allowed) return;
    const series = keys.oldest();
    this.resolve(series, 'forgotten');
    keys.delete(series);
    this.overflow(`has room for ${Math.floor(allowed)} keys on this partition; give batch-runner more memory`);
  }

  overflow(cause: string): void {
    const { name } = this.rule;
    this.overflows.set(TOTAL, (this.overflows.entries.get(TOTAL) ?? 0) + 1);
    this.counter.add(1, { rule: name });
    this.version++;
    if (this.context.now() - this.warnedAtMs < WARNING_INTERVAL_MS) return;
    this.warnedAtMs = this.context.now();
    this.context.logger.warn({ rule: name }, `the rule ${name} may repeat or miss an alert, because it ${cause}`);
  }

  save(nowMs: number): void {
    this.open.save(nowMs);
    this.overflows.save(nowMs);
  }

  private publish(observation: Observation): FiringAlert {
    const { rule, context } = this;
    const alert = rule.alertFor(observation, context.now());
    context.alerts.add(rule.name, JSON.stringify({ type: 'alert', tenant: context.tenant, ...alert }));
    return { alert, resolves: rule.resolves };
  }
}

/** Deletes the state of rules that are no longer declared, and resolves their alerts. It yields after each entry. */
export function removeOtherRules(context: RuleContext, watches: readonly RuleWatch[]): Iterator<void> {
  const prefixes = watches.flatMap((watch) => watch.prefixes);
  const others: [string, Buffer][] = [];
  for (const entry of context.restored) {
    if (entry[0].startsWith(RULE_PREFIX) && !prefixes.some((prefix) => entry[0].startsWith(prefix))) others.push(entry);
  }
  return (function* () {
    for (const [key, bytes] of others.splice(0)) {
      if (FIRING_KEY.test(key)) publishResolution(context, storedValue(RULE_PREFIX, bytes), 'removed');
      context.state.delete(key);
      yield;
    }
  })();
}

function publishResolution(context: RuleContext, { alert, resolves }: FiringAlert, reason: Resolution['reason']): void {
  if (!resolves) return;
  const resolvedAt = new Date(context.now()).toISOString();
  const record = { type: 'resolved', tenant: context.tenant, ...alert, resolvedAt, reason };
  context.alerts.add(alert.rule, JSON.stringify(record));
}
