import { kafkaSettingsFrom, type Reading, schemaRegistryFrom } from '#cluster';
import { connectKafka } from '#kafka';
import { environmentOf, type RunOptions } from '../options.js';

/** The way to Kafka for one piece of work. It connects at first use, so work on files needs no broker. */
export class Link {
  private reading?: Promise<Reading>;

  constructor(readonly options: RunOptions) {}

  open(): Promise<Reading> {
    return (this.reading ??= this.connect());
  }

  async close(): Promise<void> {
    (await this.reading?.catch(() => undefined))?.kafka.close();
  }

  private async connect(): Promise<Reading> {
    const env = environmentOf(this.options);
    return { schemas: schemaRegistryFrom(env), kafka: await connectKafka(kafkaSettingsFrom(env)) };
  }
}

export async function withLink<T>(options: RunOptions, work: (link: Link) => Promise<T>): Promise<T> {
  const link = new Link(options);
  try {
    return await work(link);
  } finally {
    await link.close();
  }
}
