// `npm run kafka -- --port 9092`: a throwaway broker that lasts until it is interrupted.
import { parseArgs } from 'node:util';
import { startKafka } from './start.js';

const { port } = parseArgs({ options: { port: { type: 'string', default: '9092' } } }).values;
// Exiting stops the broker and removes its data.
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

try {
  const { brokers } = await startKafka({ port: Number(port) });
  console.error(`Kafka is listening on ${brokers}. Ctrl-C stops it and deletes its data.`);
  console.log('ready');
} catch (error) {
  console.error(error.message);
  process.exit(1);
}
