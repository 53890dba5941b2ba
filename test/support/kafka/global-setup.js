import { NoBrokerError, startKafka } from './start.js';

/** One broker for all of the `*.kafka.test` files. */
export default async function setup({ provide }) {
  try {
    const { brokers, stop } = await startKafka();
    provide('brokers', brokers);
    return stop;
  } catch (error) {
    if (!(error instanceof NoBrokerError) || process.env.CI === 'true') throw error;
    console.warn(`\n${'!'.repeat(80)}\nTHE KAFKA TESTS ARE SKIPPED. ${error.message}\n${'!'.repeat(80)}\n`);
  }
}
