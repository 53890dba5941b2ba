// What a user does to a page, which finds things by their roles and labels.
import { photograph } from './browser.js';

export const button = (within, name) => within.getByRole('button', { name, exact: true });
export const field = (within, name) => within.getByLabel(name, { exact: true });
export const card = (page, name) => page.getByRole('region', { name });
export const see = (within, text) =>
  within
    .getByText(text, { exact: typeof text === 'string' })
    .first()
    .waitFor();
export const follow = (within, name) => within.getByRole('link', { name, exact: true }).first().click();

/** Opens a dialog by its button, fills it in, and confirms. */
export async function act(page, name, values = {}, within = page) {
  await button(within, name).click();
  const dialog = page.getByRole('dialog');
  for (const [label, value] of Object.entries(values)) await field(dialog, label).fill(value);
  await photograph(page, `dialog-${name}`);
  await dialog.getByRole('button').last().click();
  await dialog.waitFor({ state: 'detached' });
}

export async function tabTo(page, target) {
  await target.waitFor();
  for (let presses = 0; presses < 60; presses++) {
    if (await target.evaluate((element) => element.matches(':focus'))) return;
    await page.keyboard.press('Tab');
  }
  throw new Error(`Tab does not reach ${target}`);
}
