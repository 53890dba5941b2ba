import { render } from 'preact';
import { Entrance } from './entrance.js';
import { applyTheme } from './theme.js';

applyTheme();
render(<Entrance />, document.body.appendChild(document.createElement('div')));
