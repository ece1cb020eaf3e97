import { type ReactElement, type ReactNode, useEffect, useId, useRef } from 'react';
import type { Pages } from '../api/use-api';
import { Icon } from './icon';

interface ChoicesProps {
  label: string;
  choices: readonly { value: string; label?: string }[];
  chosen: string | undefined;
  onChoose(value: string): void;
}

/** A few choices side by side. */
export function Choices({ label, choices, chosen, onChoose }: ChoicesProps): ReactElement {
  return (
    <div className="choices" role="group" aria-label={label}>
      {choices.map(({ value, label }) => (
        <button key={value} type="button" aria-pressed={value === chosen} onClick={() => onChoose(value)}>
          {label ?? value}
        </button>
      ))}
    </div>
  );
}

export function Pager({ pages: { newer, older } }: { pages: Pages<unknown> }): ReactElement | null {
  if (!newer && !older) return null;
  return (
    <div className="row end">
      <button disabled={!newer} onClick={newer}>
        <Icon name="left" /> Newer
      </button>
      <button disabled={!older} onClick={older}>
        Older <Icon name="right" />
      </button>
    </div>
  );
}

/** The browser's modal dialog, which holds the focus and closes on Escape. */
export function Dialog(props: { title: string; onClose(): void; children: ReactNode }): ReactElement {
  const dialog = useRef<HTMLDialogElement>(null);
  const id = useId();
  useEffect(() => {
    const opener = document.activeElement;
    dialog.current?.showModal();
    return () => void (opener instanceof HTMLElement && opener.focus());
  }, []);
  return (
    <dialog ref={dialog} aria-labelledby={id} onClose={props.onClose}>
      <h2 id={id}>{props.title}</h2>
      {props.children}
    </dialog>
  );
}

/** Returns what was typed into a form's field. */
export function fieldText(form: HTMLFormElement, name: string): string {
  return String(new FormData(form).get(name) ?? '');
}
