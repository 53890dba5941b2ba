import type { VNode } from 'preact';

const THEME_KEY = 'millrace.theme';

export function applyTheme(): void {
  document.documentElement.dataset.theme = localStorage.getItem(THEME_KEY) ?? 'system';
}

export function ThemePicker(): VNode {
  return (
    <select
      aria-label="Theme"
      value={document.documentElement.dataset.theme}
      onChange={({ currentTarget }) => {
        localStorage.setItem(THEME_KEY, currentTarget.value);
        applyTheme();
      }}
    >
      <option value="system">System theme</option>
      <option value="light">Light</option>
      <option value="dark">Dark</option>
    </select>
  );
}
