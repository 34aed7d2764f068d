import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // These need Java, or other versions of Node: npm run test:flink and test:package run them.
    exclude: ['test/flink/real/**', 'test/package/**'],
    setupFiles: ['test/support/seed.js'],
    // Most of a test's time is spent waiting for the command, so no core needs to be left over.
    maxWorkers: '100%',
    // Many tests start the real command, on machines that may be busy.
    testTimeout: 180_000,
  },
});
