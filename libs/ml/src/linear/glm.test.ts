import { describe, expect, test } from 'vitest';
import { penguins } from '#testing/data.js';
import { expectRelative, fitOne } from '#testing/fits.js';

const features = ['Beak Length (mm)', 'Beak Depth (mm)'];
const rows = penguins().map((row) => ({
  ...row,
  mass: row['Body Mass (g)'],
  male: row.Sex === 'MALE',
  excess: Math.max(0, row['Flipper Length (mm)'] - 190),
}));

// The intercept, the two weights and the deviance from statsmodels 0.15.0: GLM(y, add_constant(x), family).fit(tol=1e-13).
// prettier-ignore
const STATSMODELS = [
  [{}, 'mass', [3413.45185, 74.8126257, -145.507183, 114633409]],
  [{ link: 'log' }, 'mass', [8.17246021, 0.018377938, -0.0376493362, 109945832]],
  [{ link: 'inverse' }, 'mass', [0.000278118448, -4.46813261e-6, 9.38008987e-6, 105943604]],
  [{ family: 'binomial' }, 'male', [-24.9444368, 0.271068319, 0.767160883, 323.637635]],
  [{ family: 'binomial', link: 'probit' }, 'male', [-14.0858126, 0.150519347, 0.437190975, 325.67091]],
  [{ family: 'binomial', link: 'cloglog' }, 'male', [-13.0610931, 0.126117137, 0.413617756, 342.950681]],
  [{ family: 'poisson' }, 'excess', [1.31253234, 0.131227191, -0.293857885, 1783.74801]],
  [{ family: 'poisson', solver: 'lbfgs' }, 'excess', [1.31253234, 0.131227191, -0.293857885, 1783.74801]],
  [{ family: 'poisson', link: 'sqrt' }, 'mass', [57.5459352, 0.577979315, -1.06291962, 26741.7855]],
  [{ family: 'poisson', link: 'identity' }, 'mass', [3172.96021, 74.0179462, -129.459762, 27265.1593]],
  [{ family: 'gamma' }, 'mass', [8.08016178, 0.0179388361, -0.031059298, 6.35708635]],
  [{ family: 'gamma', link: 'inverse' }, 'mass', [0.000292470001, -4.34621037e-6, 8.1884475e-6, 6.1457729]],
  [{ family: 'gamma', linkPower: 1 }, 'mass', [2875.48225, 74.1488089, -112.621472, 6.57788712]],
  [{ family: 'tweedie' }, 'excess', [0.403802014, 0.14318176, -0.272554732, 1067.26154]],
  [{ family: 'tweedie', variancePower: 3 }, 'mass', [8.01150025, 0.0180268702, -0.0272997207, 0.0015629323]],
];

describe('glm', () => {
  test.each(STATSMODELS)('%j matches statsmodels', async (params, label, expected) => {
    const { learned, warnings } = await fitOne('glm', rows, params, { label, features });
    expect(warnings).toEqual([]);
    [learned.intercept, ...learned.weights].forEach((value, j) => expectRelative(value, expected[j], 2e-4));
    expectRelative(learned.deviance, expected[3], 1e-7);
  });

  test.each([
    [{ family: 'poisson' }],
    [{ family: 'gamma', link: 'inverse', intercept: false }],
    [{ family: 'binomial', link: 'probit' }],
  ])('%j predicts the weighted mean of each group', async (params) => {
    const groups = [
      { kind: 'p', label: 0.1, w: 3 },
      { kind: 'p', label: 0.5, w: 1 },
      { kind: 'q', label: 0.9999, w: 2 },
    ];
    const { model } = await fitOne('glm', groups, params, { weight: 'w' });
    const means = model.predict([{ kind: 'p' }, { kind: 'q' }]).map(({ prediction }) => prediction);
    expect(means).toEqual([expect.closeTo(0.2, 7), expect.closeTo(0.9999, 7)]);
  });

  test.each([
    [{ family: 'poisson' }, [1, -1], /row 2: .*is -1.*0 or more/],
    [{ family: 'gamma' }, [1, 0], /row 2: .*above 0/],
    [{ family: 'binomial' }, [1, 2], /row 2: .*from 0 to 1/],
    [{ family: 'poisson' }, [0, 0], /mean of "label" is 0/],
    [{ family: 'poisson', link: 'probit' }, [1, 2], /"link": family poisson takes identity, log/],
    [{ family: 'tweedie', variancePower: 0.5 }, [1, 2], /0, or at least 1/],
    [{ variancePower: 1 }, [1, 2], /needs family tweedie/],
  ])('refuses %j with the labels %j', (params, labels, message) =>
    expect(
      fitOne(
        'glm',
        labels.map((label, x) => ({ x, label })),
        params,
      ),
    ).rejects.toThrow(message),
  );
});
