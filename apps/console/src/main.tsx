import './ui/theme.css';
import './ui/ui.css';
import './shell/shell.css';
import './charts/charts.css';
import './overview/overview.css';
import './pipeline/pipeline.css';
import './upload/upload.css';
import { createRoot } from 'react-dom/client';
import { App } from './shell/app';

const root = document.getElementById('root');
if (root) createRoot(root).render(<App />);
