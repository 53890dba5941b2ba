// The state topics as earlier releases wrote them, with what the API then showed. A fixture is never changed.
import { readdirSync, readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { prepareTopics, STATE_FORMAT_VERSION, topicsUnder } from '#cluster';
import { Cluster } from '#sdk';
import { brokers, describeOnKafka, unique, useKafka } from '#testing/broker.js';
import { LocalCluster } from '#testing/local-cluster.js';
import { until } from '#testing/waiting.js';

const FIXTURES = new URL('../fixtures/state/', import.meta.url);

/** JSON values are text, and a model file's chunks are base64. */
const recordOf = ({ key, json, chunk, header }) => ({
  key: Buffer.from(key),
  value: chunk ? Buffer.from(chunk, 'base64') : json && Buffer.from(JSON.stringify(json)),
  headers: chunk ? [['millrace-chunk', Buffer.from(header, 'base64')]] : [],
});

test('the current format has a fixture', () => {
  expect(readdirSync(FIXTURES)).toContain(`v${STATE_FORMAT_VERSION}.json`);
});

describeOnKafka('a cluster started on stored state', () => {
  const kafka = useKafka();

  test.each(readdirSync(FIXTURES))('of %s shows all of it, scores, and goes on retraining', async (file) => {
    const stem = unique('stored');
    const { partitions, shown, rows } = JSON.parse(
      readFileSync(new URL(file, FIXTURES), 'utf8').replaceAll('fixture.', `${stem}.`),
    );
    const cluster = new LocalCluster(brokers);
    onTestFinished(() => cluster.stop());
    const topics = topicsUnder(cluster.env.MILLRACE_TOPIC_PREFIX);
    await prepareTopics(kafka.port, topics, { lanes: 2, shufflePartitions: 2 });
    for (const { role, partition, records } of partitions)
      await kafka.port.append({ topic: topics[role], partition }, records.map(recordOf));
    for (const name of ['rows', 'in']) await kafka.fill(`${stem}.${name}`, rows, { partitions: 1 });
    for (const name of ['out', 'out.dlq', 'out.shadow', 'out.shadow.dlq'])
      await kafka.fill(`${stem}.${name}`, [], { partitions: 1 });

    await cluster.start({ workers: 1, predictors: 1 });
    const client = new Cluster(cluster.url);
    expect({
      jobs: await client.jobs(),
      models: await client.models(),
      deployments: await client.deployments(),
    }).toMatchObject(shown);
    for (const { name, version, digest } of shown.models.flatMap(({ versions }) => versions)) {
      expect((await client.download(`${name}@${version}`)).digest).toBe(digest);
    }
    for (const output of ['out', 'out.shadow']) {
      const scored = await until(output, async () =>
        ((all) => all.length === rows.length && all)(await kafka.contents(`${stem}.${output}`)),
      );
      expect(scored.map(({ value }) => JSON.parse(value).prediction)).toEqual(rows.map(({ label }) => label));
    }

    await kafka.fill(`${stem}.rows`, rows, { partitions: 1 });
    await until('a second cycle', async () => (await client.model('fresh')).aliases.default === 2);
  });
});
