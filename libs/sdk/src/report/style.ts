import { Markup } from './markup.js';

export const STYLE = new Markup(`
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1b222c; --faint: #5a6573;
  --rule: #e1e5ea; --accent: #1f6fd0; --wrong: #d9641e; }
@media (prefers-color-scheme: dark) {
  :root { --page: #101419; --card: #191f27; --ink: #e7ebf0; --faint: #9ba7b5;
    --rule: #2c3541; --accent: #5aa2f5; --wrong: #ee8a48; }
}
* { box-sizing: border-box; }
body { margin: 0 auto; max-width: 1120px; padding: 32px 20px; background: var(--page); color: var(--ink);
  font: 15px/1.45 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
h1, h2, p { margin: 0; overflow-wrap: anywhere; }
h1 { font-size: 26px; }
h2 { font-size: 16px; }
p, dt, thead { color: var(--faint); }
figcaption p, dt, footer { font-size: 13px; }
figcaption { margin-bottom: 12px; }
footer { margin-top: 20px; }
.warning { margin-top: 12px; padding: 8px 12px; border-left: 3px solid var(--wrong); background: var(--card);
  color: var(--ink); }
dl, main { display: grid; gap: 12px; }
dl { grid-template-columns: repeat(auto-fill, minmax(140px, 1fr)); margin: 20px 0 12px; }
main { grid-template-columns: repeat(auto-fill, minmax(min(420px, 100%), 1fr)); }
dl div, figure { margin: 0; padding: 14px; min-width: 0; background: var(--card); border: 1px solid var(--rule);
  border-radius: 8px; break-inside: avoid; }
dl div { padding: 12px 0 12px 14px; }
dd { margin: 0; font-size: 20px; font-weight: 600; overflow-wrap: anywhere; }
.wide { grid-column: 1 / -1; }
svg { display: block; width: 100%; }
svg text { fill: var(--faint); font-size: 12px; }
.grid { stroke: var(--rule); }
.line { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linejoin: round; }
.guide { fill: none; stroke: var(--faint); stroke-dasharray: 4 4; }
.mark { fill: var(--accent); }
.scroll { overflow: auto; max-height: 640px; }
table { width: 100%; border-spacing: 0; font-size: 14px; }
th, td { padding: 6px 8px; white-space: nowrap; }
th { max-width: 150px; overflow: hidden; text-overflow: ellipsis; font-weight: 500; }
.list th, .list td { text-align: right; border-bottom: 1px solid var(--rule); }
.list th:first-child { text-align: left; }
.matrix { border-spacing: 2px; }
.matrix td { text-align: center; border-radius: 4px; }
.matrix thead th { max-width: 80px; }
.matrix tbody th { width: 1%; text-align: right; color: var(--faint); }
figure:not(.wide) .matrix td { height: 32px; padding: 0 4px; }
.right { background: color-mix(in srgb, var(--accent) var(--strength), transparent); }
.wrong { background: color-mix(in srgb, var(--wrong) var(--strength), transparent); }
.none { color: var(--faint); }
.bar { width: 60%; }
.bar div { height: 14px; border-radius: 2px; background: var(--accent); }
`);
