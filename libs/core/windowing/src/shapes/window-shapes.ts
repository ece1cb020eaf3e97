import { FixedGrid } from './fixed-grid';
import type { WindowGrid } from './grid';

/** Every shape of window, by name. */
const WINDOW_SHAPES = { fixed: FixedGrid } as const;

/** The settings that say where a pipeline's windows lie. */
export interface WindowLayout {
  /** By default `fixed`. */
  shape?: keyof typeof WINDOW_SHAPES;
  sizeMs: number;
  slideMs: number;
}

export function gridOf(layout: WindowLayout): WindowGrid {
  return new WINDOW_SHAPES[layout.shape ?? 'fixed'](layout);
}
