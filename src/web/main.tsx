import { render } from 'preact';
import { DRAWING_CSS } from '../tools/analysis/html/drawings.js';
import { start } from './page/start.js';
import { Workbench } from './page/workbench.js';
import './styles/theme.css';
import './styles/frame.css';
import './styles/panels.css';
import './styles/inspector.css';
import './styles/editor.css';

document.head.prepend(Object.assign(document.createElement('style'), { textContent: DRAWING_CSS }));
start();
render(<Workbench />, document.body);
