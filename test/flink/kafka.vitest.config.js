import config from './vitest.config.js';

// The part of test:flink that needs only a broker.
export default {
  test: {
    ...config.test,
    include: ['test/flink/real/local-kafka*.test.js'],
    globalSetup: ['test/flink/cluster/kafka-setup.js'],
  },
};
