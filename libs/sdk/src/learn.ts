/** Online learning from a topic in this process. A version's file holds its offsets, so saving it commits both. */
import { setTimeout as sleep } from 'node:timers/promises';
import { freezeTopic, millisecondsOf, type TrainSpec } from '#cluster';
import { offsetsOf } from '#kafka';
import { isOnline } from '#ml';
import { InputError } from '#table';
import { loadExtensions } from './extensions.js';
import { Link } from './local/link.js';
import { topicOfSource } from './local/read-source.js';
import { checkedSpec, learnedOffsets, type Spec, train, type Training, type TrainOptions } from './train.js';

const POLL_MS = 250;
/** A backlog is taken about this many records at a time, which bounds memory. */
const MAX_BATCH_RECORDS = 500_000;

/**
 * Follows a topic with an online pipeline, and gives a version whenever `retrain.every` is due. It ends when the
 * signal aborts.
 */
export async function* learn(spec: Spec, options: TrainOptions = {}): AsyncGenerator<Training> {
  await loadExtensions();
  const { retrain, ...once } = checkedSpec({ name: 'local', ...spec } as Spec, 'train') as TrainSpec;
  const topic = topicOfSource(spec.source);
  if (!retrain || topic === undefined || !isOnline(once.stages) || retrain.gate || retrain.window !== 'new') {
    throw new InputError(
      'one process can only keep an online stage current, from kafka:TOPIC, with retrain.every and no gate. ' +
        'For any other retraining, add --cluster URL.',
    );
  }
  const { every } = retrain;
  const [leastRecords, pauseMs] = typeof every === 'number' ? [every, 0] : [1, millisecondsOf(every)];
  const link = new Link(options);
  let { start } = options;
  try {
    const { kafka } = await link.open();
    const origin = (await freezeTopic(kafka, topic, once.range)).ranges.map((range) => range.start);
    for (let dueMs = 0; !options.signal?.aborted;) {
      const ends = await offsetsOf(kafka, topic, 'latest');
      const from = ends.map((_, p) => learnedOffsets(start, topic)?.[p] ?? origin[p] ?? 0);
      if (from.some((offset, p) => offset > ends[p]))
        throw new InputError(
          `${topic} ends before where the model stopped, so it was made anew. Start a new model.`,
        );
      const backlog = ends.reduce((count, end, p) => count + end - from[p], 0);
      if (backlog < leastRecords || performance.now() < dueMs) {
        await sleep(POLL_MS, undefined, options);
        continue;
      }
      const share = Math.min(1, Math.max(leastRecords, MAX_BATCH_RECORDS) / backlog);
      const range = {
        from,
        to: ends.map((end, p) => from[p] + Math.ceil(share * (end - from[p]))),
        exact: true,
      };
      dueMs = share < 1 ? 0 : performance.now() + pauseMs;
      const training = await train({ ...once, kind: 'train', name: spec.name, range }, { ...options, start });
      start = training.model;
      yield training;
    }
  } catch (error) {
    if (!options.signal?.aborted) throw error;
  } finally {
    await link.close();
  }
}
