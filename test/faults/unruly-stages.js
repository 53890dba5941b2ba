// An extension whose steps do to a worker what real ones can: end it, or keep its thread for a long time.
const STEPS = {
  killer: () => void process.kill(process.pid, 'SIGKILL'),
  sluggard: () => void Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 8000),
};

export default function ({ addStage, defineStep, z }) {
  for (const [name, run] of Object.entries(STEPS)) {
    const step = defineStep(name, run);
    addStage({
      name,
      summary: 'Troubles its worker.',
      role: 'transformer',
      takes: 'columns',
      params: z.strictObject({}),
      learned: () => z.unknown(),
      fit: async ({ data }) => ({ learned: (await data.collect(step)).length }),
      load: () => () => [],
    });
  }
}
