import type { Survey, SurveyRequest } from './kafkajs/survey.js';
import type { Kafka } from './port.js';
import type { KafkaSettings } from './settings.js';

export * from './assignment.js';
export type { Survey, TopicSurvey } from './kafkajs/survey.js';
export * from './partitioner.js';
export * from './port.js';
export * from './settings.js';
export { recordBytes } from './wire/record-size.js';

/** Fails at once if no broker answers. The client is loaded here, so work on files never pays for it. */
export async function connectKafka(settings: KafkaSettings): Promise<Kafka> {
  const { KafkajsAdapter } = await import('./kafkajs/adapter.js');
  return KafkajsAdapter.connect(settings);
}

export async function surveyKafka(settings: KafkaSettings, request: SurveyRequest): Promise<Survey> {
  const { survey } = await import('./kafkajs/survey.js');
  return survey(settings, request);
}
