import { expect, test } from 'vitest';
import { Cluster } from '#sdk';
import { describeOnKafka, useCluster } from '#testing/broker.js';
import { fit } from '#testing/transform.js';

describeOnKafka('the Open Inference Protocol on a predictor', () => {
  const cluster = useCluster({ workers: 0, predictors: 1 });

  test("lists the registry's versions, and infers with the one that the path names", async () => {
    const expected = [];
    for (const slope of [2, -3]) {
      const rows = [1, 2, 3].map((x) => ({ x, label: slope * x }));
      const { model } = await fit(rows, [{ use: 'linear-regression' }]);
      await new Cluster(cluster.url).upload('line', model);
      expected.push(model.predict([{ x: 0.7 }])[0].prediction);
    }
    const { url } = cluster.services.find(({ role }) => role === 'predictor');
    const call = async (path, init) => (await fetch(`${url}/v2/models/line${path}`, init)).json();
    const body = JSON.stringify({ inputs: [{ name: 'x', datatype: 'FP64', shape: [1], data: [0.7] }] });
    for (const [tag, version] of [
      ['2', 2],
      ['1', 1],
      ['latest', 2],
    ]) {
      expect(await call(`/versions/${tag}/infer`, { method: 'POST', body })).toMatchObject({
        model_version: String(version),
        outputs: [{ name: 'prediction', data: [expected[version - 1]] }],
      });
    }
    expect((await call('')).versions).toEqual(['1', '2']);
  });
});
