import type { Model, Recommendations } from '#sdk';
import { InputError, quote } from '#table';
import type { CommonFlags } from '../commands/flags.js';
import { columns, report, warn } from '../terminal/print.js';
import { openModel } from './open-model.js';

interface RecommendFlags extends CommonFlags {
  readonly user?: string;
  readonly item?: string;
  readonly rated?: string[];
  readonly top: number;
}

export async function recommend(reference: string, flags: RecommendFlags): Promise<void> {
  if ([flags.user, flags.item, flags.rated].filter((flag) => flag !== undefined).length !== 1) {
    throw new InputError('give one of --user ID, --item ID and --rated ITEM=RATING.');
  }
  const [list, unknown] = ask((await openModel(reference, flags)).model, flags);
  if (list.coldStart) {
    const fault = `the model does not know ${unknown}.`;
    if (list.recommendations.length === 0)
      throw new InputError(`${fault} Write ids as the training rows did.`);
    warn(`${fault} These are the best items for the average user.`);
  }
  report(flags, list, ({ recommendations }) =>
    columns([['item', 'score'], ...recommendations.map(({ item, score }) => [item, score])]),
  );
}

/** The list, and what the model lacked if it is a cold start. */
function ask(model: Model, { user, item, rated = [], top }: RecommendFlags): [Recommendations, string] {
  if (user !== undefined) return [model.recommend(user, { top }), `the user ${quote(user)}`];
  if (item !== undefined) return [model.similarItems(item, { top }), `the item ${quote(item)}`];
  return [
    model.recommend({ rated: Object.fromEntries(rated.map(parseRating)) }, { top }),
    'any of these items',
  ];
}

/** An id may hold "=", and a rating cannot. */
function parseRating(text: string): [item: string, rating: number] {
  const at = text.lastIndexOf('=');
  const rating = Number(text.slice(at + 1).trim() || NaN);
  if (at > 0 && Number.isFinite(rating)) return [text.slice(0, at), rating];
  throw new InputError(`--rated ${quote(text)} is not ITEM=RATING. Write it as in --rated 31=4.5 1029=3.`);
}
