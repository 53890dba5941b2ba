// Made-up customers and baskets, the same on every run. What is planted here is what the examples should find.

/** Uniform on (0, 1), by Park and Miller's minimal standard generator. */
function uniforms(state) {
  return () => (state = (state * 48271) % 2147483647) / 2147483647;
}

/** Occasional, regular, bulk and lapsed buyers. */
const SEGMENTS = [
  { count: 400, daysSinceOrder: 60, ordersPerYear: 5, meanOrderValue: 35 },
  { count: 300, daysSinceOrder: 10, ordersPerYear: 36, meanOrderValue: 45 },
  { count: 100, daysSinceOrder: 30, ordersPerYear: 10, meanOrderValue: 260 },
  { count: 200, daysSinceOrder: 280, ordersPerYear: 2, meanOrderValue: 50 },
];

export function generatedCustomers() {
  const uniform = uniforms(20_240_101);
  const around = (typical) =>
    Math.max(1, Math.round(typical * (1 + (uniform() + uniform() + uniform() - 1.5) / 3)));
  return SEGMENTS.flatMap(({ count, ...typical }) =>
    Array.from({ length: count }, () =>
      Object.fromEntries(Object.entries(typical).map(([name, value]) => [name, around(value)])),
    ),
  ).map((customer, i) => ({ customer: `generated-${i + 1}`, ...customer }));
}

const MEALS = [
  ['pasta', 'tomatoes', 'parmesan'],
  ['tortillas', 'beans', 'salsa'],
  ['flour', 'eggs', 'butter'],
  ['coffee', 'milk'],
];
const SUNDRIES = ['apples', 'bread', 'rice', 'soap', 'tea', 'yoghurt'];

/** A shopper plans each meal one time in five, and then remembers most of it. Anything may be bought on a whim. */
export function generatedBaskets() {
  const uniform = uniforms(20_240_202);
  const some = (choices, chance) => choices.filter(() => uniform() < chance);
  return Array.from({ length: 5000 }, () => ({
    items: [
      ...new Set([...some(some(MEALS, 0.2).flat(), 0.85), ...some([...MEALS.flat(), ...SUNDRIES], 0.08)]),
    ],
  }));
}
