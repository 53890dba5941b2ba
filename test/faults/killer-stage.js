// An extension whose step ends the process that runs it, as running out of memory would.
export default function ({ addStage, defineStep, z }) {
  const die = defineStep('killer.die', () => process.kill(process.pid, 'SIGKILL'));
  addStage({
    name: 'killer',
    summary: 'Kills its worker.',
    role: 'transformer',
    takes: 'columns',
    params: z.strictObject({}),
    learned: () => z.unknown(),
    fit: async ({ data }) => ({ learned: await data.collect(die) }),
    load: () => () => [],
  });
}
