import { expect, test } from 'vitest';
import { describeCatalogue } from '#ml';
import { choicesOf, valueOf } from './draft.js';

test.each([
  ['number > 0', '.5', 0.5],
  ['string', '12', '12'],
  ['list of number', '1, 2,3', [1, 2, 3]],
  ['list of string', '1, b', ['1', 'b']],
  ['list of string', '["a,b"]', ['a,b']],
  ['auto | integer ≥ 1', 'auto', 'auto'],
  ['boolean', 'false', false],
  ['number', 'ten', 'ten'],
])('a field of type %s reads %s', (type, text, value) => {
  expect(valueOf(type, text)).toEqual(value);
});

test("every menu of the catalogue has its parameter's default", () => {
  const parameters = describeCatalogue().flatMap((stage) => stage.parameters);
  const menus = parameters.filter((each) => choicesOf(each.type) && each.default !== undefined);
  expect(menus.length).toBeGreaterThan(20);
  for (const { type, default: usual } of menus)
    expect(choicesOf(type).map((choice) => valueOf(type, choice))).toContainEqual(usual);
});
