import { describeOnKafka, useKafka } from '#testing/broker.js';
import { until } from '#testing/waiting.js';
import { portContract } from './port-contract.js';

describeOnKafka('the kafkajs adapter', () => {
  const kafka = useKafka();
  portContract(() => kafka.port, until);
});
