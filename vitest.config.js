import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.js'],
    setupFiles: ['test/support/seed.js'],
    // Many tests start the real command, on machines that may be busy.
    testTimeout: 60_000,
  },
});
