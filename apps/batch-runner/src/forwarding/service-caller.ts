import { setTimeout as sleep } from 'node:timers/promises';
import { backoffMs, messageOf, UnavailableError } from '@tideline/commons';
import { MAX_NESTING } from '@tideline/pipelines';
import { RefusedError, RestClient } from '@tideline/rest-client';
import type { Forwarding } from '../plan';
import { secretFrom } from '../tasks/secrets';
import type { Batch, ForwardingOutcome } from './batch';

/** With the items beside it, an answer must fit in a record. */
const MAX_ANSWER_BYTES = 1_000_000;
const BETWEEN_ROUNDS = { firstDelayMs: 2000, maxDelayMs: 60_000 };

export interface CallObserver {
  /** Called for each request. For a retry, `after` is the cause of the failure before it. */
  onCall(after?: string): void;
}

/** Calls one external service, at the address that the operator gave and no other. */
export class ServiceCaller {
  private readonly client: RestClient;

  constructor(
    private readonly forwarding: Pick<Forwarding, 'service' | 'settings'>,
    env: NodeJS.ProcessEnv,
    private readonly observer: CallObserver,
  ) {
    const { url, timeout, tokenEnv } = forwarding.settings;
    const token = tokenEnv && secretFrom(env, tokenEnv, `externalServices.${forwarding.service}.tokenEnv`);
    this.client = new RestClient({
      url,
      headers: token ? { authorization: `Bearer ${token}` } : {},
      timeoutMs: timeout,
      maxAnswerBytes: MAX_ANSWER_BYTES,
      onRetry: (reason) => observer.onCall(reason),
    });
  }

  /** Never throws. An outage is waited out until the batch is too old; a refusal is final at once. */
  async call({ id, arrivedAtMs }: Batch, body: string, signal: AbortSignal): Promise<ForwardingOutcome> {
    let failure: string | undefined;
    for (let round = 1; ; round++) {
      try {
        this.observer.onCall(failure);
        const text = await this.client.text({ body, headers: { 'idempotency-key': id }, signal });
        return {
          answer: parseAnswer(text),
          sentBytes: Buffer.byteLength(body),
          receivedBytes: Buffer.byteLength(text),
        };
      } catch (error) {
        failure = messageOf(error);
        const leftMs = arrivedAtMs + this.forwarding.settings.giveUpAfter - Date.now();
        if (!(error instanceof UnavailableError) || leftMs <= 0) return { error: failure };
        // After an abort the next call fails at once.
        await sleep(Math.min(leftMs, backoffMs(round, BETWEEN_ROUNDS)), undefined, { signal }).catch(() => undefined);
      }
    }
  }

  close(): void {
    this.client.close();
  }
}

function parseAnswer(text: string): unknown {
  try {
    const answer: unknown = text === '' ? null : JSON.parse(text);
    // An answer that is too deep to serialise must fail its batch here. Later it would fail the task again and again.
    if (isDeeperThan(MAX_NESTING, answer)) throw new Error(`it is nested more than ${MAX_NESTING} deep`);
    return answer;
  } catch (error) {
    throw new RefusedError(`the answer is not usable JSON: ${messageOf(error)}`);
  }
}

function isDeeperThan(levels: number, value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false;
  return levels === 0 || Object.values(value).some((member) => isDeeperThan(levels - 1, member));
}
