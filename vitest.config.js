import { defineConfig } from 'vitest/config';
import { alias } from './test/support/alias.js';
import { CountReporter } from './test/support/count-reporter.js';

const tests = (kind) => [`{apps,libs,test}/**/*.${kind}.{js,ts}`];
const elsewhere = ['**/node_modules/**', 'test/faults/long/**'];

export default defineConfig({
  resolve: { alias },
  test: {
    reporters: ['dot', new CountReporter()],
    // Limits against hangs. No test measures speed.
    testTimeout: 180_000,
    hookTimeout: 240_000,
    maxWorkers: 2,
    globalSetup: 'test/support/scratch-setup.js',
    // A process for each file: an extension, once loaded, stays in the registries of its process.
    isolate: true,
    projects: [
      {
        extends: true,
        test: { name: 'local', include: tests('test'), exclude: [...elsewhere, ...tests('kafka.test')] },
      },
      {
        extends: true,
        test: {
          name: 'kafka',
          include: tests('kafka.test'),
          exclude: elsewhere,
          globalSetup: 'test/support/kafka/global-setup.js',
        },
      },
    ],
  },
});
