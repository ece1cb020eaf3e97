import type { ReactElement } from 'react';
import { keptStore, useStore } from '../store';
import { Icon } from '../ui/icon';

const THEMES = ['system', 'dark', 'light'];

const theme = keptStore('localStorage', 'tideline.theme');
const applyTheme = (): void => void (document.documentElement.dataset.theme = theme.get() ?? THEMES[0]);
theme.subscribe(applyTheme);
applyTheme();

export function ThemeButton(): ReactElement {
  const current = useStore(theme) ?? THEMES[0];
  const next = THEMES[(THEMES.indexOf(current) + 1) % THEMES.length];
  return (
    <button className="quiet" aria-label={`Theme: ${current}`} onClick={() => theme.set(next)}>
      <Icon name="theme" /> <span>Theme: {current}</span>
    </button>
  );
}
