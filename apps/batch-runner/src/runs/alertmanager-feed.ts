import { randomUUID } from 'node:crypto';
import { DAY_MS, messageOf } from '@tideline/commons';
import type { Assignment } from '@tideline/messaging';
import type { Platform } from '@tideline/service';
import type { AlertNews } from '@tideline/workflows';
import { Lane } from '../tasks/lane';
import { StateMap } from '../tasks/state-map';
import { queryUrlOf } from './report-maker';
import type { Webhook } from './webhook';

export const ALERTMANAGER_PREFIX = 'alertmanager/';
/** Alertmanager keeps alerts only in memory, so they are all posted again this often, or less often if they are many. */
const REPEAT_MS = 10_000;
const REPEAT_MS_PER_ALERT = 2;
/** An alert outlasts an outage of Tideline up to this long, and does not stay for ever when a tenant is removed. */
const FIRING_FOR_MS = DAY_MS;
/** Alertmanager ignores an end that lies ahead of its own clock, so a resolution is repeated for a while too. */
const RESOLVED_FOR_MS = 5 * 60_000;
const ALERTS_PER_CALL = 200;

type FeedPlatform = Pick<Platform, 'config' | 'env' | 'logger'>;

/**
 * Keeps one Alertmanager in step with the alerts that are firing. Alertmanager knows an alert by its rule and key, so an
 * old call that is retried could undo a newer one. Calls therefore go one at a time, and each posts the present state.
 */
export class AlertmanagerFeed {
  private readonly lane: Lane;
  private lastCall: Promise<unknown> = Promise.resolve();
  private dueAtMs = 0;

  private constructor(
    private readonly name: string,
    private readonly webhook: Pick<Webhook, 'send'>,
    private readonly alerts: StateMap<AlertNews>,
    private readonly platform: FeedPlatform,
    private readonly signal: AbortSignal,
  ) {
    this.lane = new Lane(1, signal);
  }

  static async open(
    name: string,
    webhook: Pick<Webhook, 'send'>,
    assignment: Pick<Assignment, 'restored' | 'state' | 'signal'>,
    platform: FeedPlatform,
  ): Promise<AlertmanagerFeed> {
    const alerts = await StateMap.open<AlertNews>(`${ALERTMANAGER_PREFIX}${name}/`, assignment);
    const resolvedAt = new Date().toISOString();
    for (const [place, alert] of [...alerts.entries]) {
      const rule = platform.config.alerts[alert.rule];
      const isDeclared = rule?.webhook === name && rule.pipeline === alert.pipeline;
      if (!isDeclared && !alert.resolvedAt) alerts.set(place, { ...alert, resolvedAt, reason: 'removed' });
    }
    return new AlertmanagerFeed(name, webhook, alerts, platform, assignment.signal);
  }

  /** Takes an alert or its resolution, in the order of the alerts topic. */
  note(news: AlertNews): void {
    const held = this.alerts.entries.get(placeOf(news));
    // A correction can raise and resolve an alert about the past while a later one is firing.
    const isNews = news.resolvedAt
      ? held?.id === news.id
      : !held || held.resolvedAt || held.windowEnd <= news.windowEnd;
    if (isNews) this.alerts.set(placeOf(news), news);
  }

  /** Posts the present state of this alert's rule and key. */
  post(news: AlertNews): Promise<void> {
    return this.call([placeOf(news)]);
  }

  tick(nowMs: number): void {
    this.alerts.save(nowMs);
    const { size } = this.alerts.entries;
    if (size === 0 || !this.lane.isIdle || nowMs < this.dueAtMs) return;
    this.dueAtMs = nowMs + Math.max(REPEAT_MS, size * REPEAT_MS_PER_ALERT);
    this.lane.add(() => this.repeatAll());
  }

  private async repeatAll(): Promise<void> {
    const places = [...this.alerts.entries.keys()];
    try {
      for (let i = 0; i < places.length; i += ALERTS_PER_CALL) await this.call(places.slice(i, i + ALERTS_PER_CALL));
    } catch (error) {
      if (this.signal.aborted) return;
      this.platform.logger.warn({ webhook: this.name }, `Alertmanager will be tried again: ${messageOf(error)}`);
      // By now Alertmanager has ended these by itself.
      this.dropResolved(places, Date.now() - FIRING_FOR_MS);
    }
  }

  private call(places: readonly string[]): Promise<void> {
    const call = this.lastCall.then(async () => {
      const nowMs = Date.now();
      const alerts = places.flatMap((place) => this.alerts.entries.get(place) ?? []);
      if (alerts.length === 0) return;
      const body = JSON.stringify(alerts.map((alert) => this.posted(alert, nowMs)));
      await this.webhook.send(randomUUID(), body, this.signal);
      const unchanged = alerts.filter((alert) => this.alerts.entries.get(placeOf(alert)) === alert);
      this.dropResolved(unchanged.map(placeOf), nowMs - RESOLVED_FOR_MS);
    });
    this.lastCall = call.catch(() => undefined);
    return call;
  }

  private dropResolved(places: readonly string[], beforeMs: number): void {
    for (const place of places) {
      const resolvedAt = this.alerts.entries.get(place)?.resolvedAt;
      if (resolvedAt && Date.parse(resolvedAt) < beforeMs) this.alerts.delete(place);
    }
  }

  private posted(alert: AlertNews, nowMs: number): object {
    const { id, rule, pipeline, key, message, condition, windowStart, windowEnd, firedAt, resolvedAt, values } = alert;
    const endMs = resolvedAt ? Date.parse(resolvedAt) : nowMs + FIRING_FOR_MS;
    const queryUrl = queryUrlOf(this.platform);
    return {
      labels: { alertname: rule, tenant: this.platform.config.tenant, pipeline, key: key ?? undefined },
      annotations: { summary: message, id, condition, windowStart, windowEnd, values: JSON.stringify(values) },
      startsAt: firedAt,
      endsAt: new Date(Math.max(endMs, Date.parse(firedAt))).toISOString(),
      generatorURL: queryUrl === '' ? undefined : `${queryUrl}/v1/workflows/${id}`,
    };
  }
}

function placeOf({ rule, pipeline, key }: AlertNews): string {
  return JSON.stringify([rule, pipeline, key]);
}
