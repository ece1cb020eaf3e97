import type { ReactElement } from 'react';

const PATHS = {
  overview: 'M4 4h6v7H4zM14 4h6v4h-6zM14 12h6v8h-6zM4 15h6v5H4z',
  pipeline: 'M3 13h4l3-8 4 14 3-6h4',
  taxi: 'M4 12l2-5h12l2 5v5H4zM4 12h16M7 17v2M17 17v2M10 4h4',
  rejections: 'M12 3a9 9 0 100 18 9 9 0 000-18zM6 6l12 12',
  alerts: 'M5 17l1.5-2.5V10a5.5 5.5 0 0111 0v4.5L19 17zM10 20.5h4',
  jobs: 'M12 4l9 4.5-9 4.5-9-4.5zM3 13.5l9 4.5 9-4.5',
  upload: 'M12 15V4M7.5 8.5L12 4l4.5 4.5M4 15v5h16v-5',
  download: 'M12 4v11M7.5 10.5L12 15l4.5-4.5M4 16v4h16v-4',
  key: 'M8 11a4.5 4.5 0 100 9 4.5 4.5 0 000-9zM11.5 12.5L20 4M16.5 7.5l3 3',
  theme: 'M12 3a9 9 0 100 18 9 9 0 000-18zM12 3v18M12 8h7.5M12 12h9M12 16h7.5',
  search: 'M10.5 4a6.5 6.5 0 100 13 6.5 6.5 0 000-13zM15.5 15.5L20 20',
  rewind: 'M4 5v5h5M4.5 10A8 8 0 114.5 15M12 8v4.5l3 1.5',
  warning: 'M12 4l9.5 16h-19zM12 10v4.5M12 17.2v.1',
  left: 'M14.5 6l-6 6 6 6',
  right: 'M9.5 6l6 6-6 6',
} as const;

export type IconName = keyof typeof PATHS;

export function Icon({ name }: { name: IconName }): ReactElement {
  return (
    <svg className="icon" viewBox="0 0 24 24" aria-hidden="true">
      <path d={PATHS[name]} />
    </svg>
  );
}
