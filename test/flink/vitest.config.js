import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/flink/real/**/*.test.js'],
    globalSetup: ['test/flink/cluster/global-setup.js'],
    setupFiles: ['test/support/seed.js'],
    // They share one cluster, and one of them kills its task manager.
    fileParallelism: false,
    testTimeout: 900_000,
    expect: { poll: { interval: 250, timeout: 300_000 } },
  },
});
