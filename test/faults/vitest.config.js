import { defineConfig } from 'vitest/config';
import { alias } from '../support/alias.js';
import { CountReporter } from '../support/count-reporter.js';

export default defineConfig({
  resolve: { alias },
  test: {
    include: ['test/faults/long/*.test.js'],
    reporters: ['verbose', new CountReporter()],
    testTimeout: 900_000,
    hookTimeout: 240_000,
    maxWorkers: 1,
    globalSetup: ['test/support/scratch-setup.js', 'test/support/kafka/global-setup.js'],
  },
});
