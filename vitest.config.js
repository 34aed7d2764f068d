import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    // These need Java: npm run test:flink runs them.
    exclude: ['test/flink/real/**'],
    setupFiles: ['test/support/seed.js'],
    // Many tests start the real command, on machines that may be busy.
    testTimeout: 180_000,
  },
});
