import { type ReactElement, useState } from 'react';
import type { ApiPipeline } from '../api/types';
import { Dialog } from '../ui/controls';
import { formatCount } from '../ui/format';
import { Icon } from '../ui/icon';
import { FailureNotice } from '../ui/states';
import { formatTime } from '../ui/time';
import { newIdempotencyKey, postEvents } from '../upload/post-events';
import type { HeldWindow } from './held-windows';
import { type LateBurst, planLateBurst } from './late-burst';

/** Lets the user cause a correction in the built-in `cpu` pipeline. It asks first: events cannot be taken back. */
export function LateBurstButton(props: { pipeline: ApiPipeline; windows: readonly HeldWindow[] }): ReactElement | null {
  const { pipeline, windows } = props;
  const [plan, setPlan] = useState<{ burst: LateBurst | null }>();
  if (pipeline.name !== 'cpu' || pipeline.key !== 'deviceId') return null;
  const close = (): void => setPlan(undefined);
  return (
    <>
      <button className="corrective" onClick={() => setPlan({ burst: planLateBurst(pipeline, windows) })}>
        <Icon name="rewind" /> Correct the past
      </button>
      {plan && (
        <Dialog title="Send readings that are too late" onClose={close}>
          {plan.burst ? (
            <BurstForm burst={plan.burst} onClose={close} />
          ) : (
            <form method="dialog" className="stack">
              <p>No window on this chart is past its lateness yet. Choose a longer range, or come back later.</p>
              <button>Close</button>
            </form>
          )}
        </Dialog>
      )}
    </>
  );
}

function BurstForm({ burst: { readings, timeMs }, onClose }: { burst: LateBurst; onClose(): void }): ReactElement {
  const [failure, setFailure] = useState<string>();
  // Every press uses the same idempotency key, so that a double click or a retry counts once.
  const [idempotencyKey] = useState(newIdempotencyKey);

  async function send(): Promise<void> {
    const { errors } = await postEvents('cpu', JSON.stringify(readings), idempotencyKey);
    if (errors.length > 0) throw new Error(`the readings were rejected: ${errors[0].reason}`);
    onClose();
  }

  return (
    <div className="stack">
      <p>
        This sends {formatCount(readings.length, 'made-up reading')} of nearly 100% CPU for{' '}
        <bdi>
          <strong>{readings[0].deviceId}</strong>
        </bdi>
        , dated <strong>{formatTime(timeMs)}</strong>. Their windows have closed. Watch the chart as Tideline corrects
        them.
      </p>
      <p className="note">The readings stay in your data, so try this on demo traffic only.</p>
      {failure && <FailureNotice message={failure} />}
      <div className="row end">
        <button onClick={onClose}>Cancel</button>
        <button className="primary" onClick={() => void send().catch((error: Error) => setFailure(error.message))}>
          Send them
        </button>
      </div>
    </div>
  );
}
