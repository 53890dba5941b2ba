/** Twelve users in two camps rate two thirds of nine films. */
const ratings = Array.from({ length: 108 }, (_, i) => [i % 12, Math.floor(i / 12)])
  .filter(([user, film]) => (user + film) % 3 !== 0)
  .map(([user, film]) => ({
    user: `u${user}`,
    item: `film ${film}`,
    rating: (user % 2 === film % 2 ? 4 : 1.5) + (user % 3) / 2,
  }));

const sample = (title, params) => ({
  title,
  params: { numFactors: 3, iterations: 4, ...params },
  rows: ratings,
});

export default {
  als: [
    sample('explicit'),
    sample('implicit, by conjugate gradient', { implicit: true, solver: 'cg' }),
    sample('non-negative', { nonnegative: true }),
  ],
};
