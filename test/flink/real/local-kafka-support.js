/** Fills and reads real topics with the client that fraudctl uses, and starts fraudctl where it can find that client. */
import { randomUUID } from 'node:crypto';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { onTestFinished } from 'vitest';
import { startFraudctl } from '../../support/cli.js';
import { CLIENT, installClient } from '../cluster/kafka-client.js';

const NODE_PATH = await installClient();
const Kafka = createRequire(import.meta.url)(join(NODE_PATH, CLIENT));
const PATIENCE_MS = 60_000;

const call = (client, method, ...args) => promisify(client[method]).call(client, ...args);

export const start = (args, cwd, env = {}) => startFraudctl(args, { cwd, env: { NODE_PATH, ...env } });

export const runToEnd = (args, cwd, env) => start(args, cwd, env).ended();

export class RealTopic {
  static async create(address, partitions) {
    const topic = new RealTopic(address);
    await topic.admin(
      'createTopic',
      { topic: topic.name, num_partitions: partitions, replication_factor: 1 },
      PATIENCE_MS,
    );
    return topic;
  }

  constructor(address) {
    this.name = `test-${randomUUID()}`;
    this.url = `kafka://${address}/${this.name}`;
    this.config = { 'bootstrap.servers': address };
  }

  async admin(method, ...args) {
    const admin = Kafka.AdminClient.create(this.config);
    return call(admin, method, ...args).finally(() => admin.disconnect());
  }

  /** Records are [partition, value]. With no partition, a row goes where Java would put its account. */
  write(records) {
    return this.producing(records, {}, () => {});
  }

  /** `end` is `commit`, `abort`, or a function that is called while the transaction is open and gives one of those. */
  transact(records, end) {
    return this.producing(
      records,
      { 'transactional.id': randomUUID(), 'transaction.timeout.ms': 300_000 },
      async (producer) =>
        call(producer, `${typeof end === 'string' ? end : await end()}Transaction`, PATIENCE_MS),
    );
  }

  async producing(records, settings, finish) {
    const producer = new Kafka.Producer({
      ...this.config,
      partitioner: 'murmur2_random',
      'enable.idempotence': true,
      ...settings,
    });
    await call(producer, 'connect', { topic: this.name, timeout: PATIENCE_MS });
    try {
      if ('transactional.id' in settings) {
        await call(producer, 'initTransactions', PATIENCE_MS);
        await call(producer, 'beginTransaction');
      }
      for (const [partition, value] of records) {
        const bytes =
          value === null ? null : Buffer.from(typeof value === 'string' ? value : JSON.stringify(value));
        producer.produce(this.name, partition ?? null, bytes, value?.accountId ?? 'key');
      }
      await call(producer, 'flush', PATIENCE_MS);
      await finish(producer);
    } finally {
      await call(producer, 'disconnect');
    }
  }

  async consumer(group = 'tests') {
    const consumer = new Kafka.KafkaConsumer({
      ...this.config,
      'group.id': group,
      'enable.auto.commit': false,
    });
    await call(consumer, 'connect', { topic: this.name, timeout: PATIENCE_MS });
    onTestFinished(() => call(consumer, 'disconnect'));
    return consumer;
  }

  /** All of partition 0, as [key, value]. */
  async records() {
    const consumer = await this.consumer();
    const { highOffset } = await call(consumer, 'queryWatermarkOffsets', this.name, 0, PATIENCE_MS);
    const records = [];
    consumer.assign([{ topic: this.name, partition: 0, offset: 0 }]);
    while (records.length < highOffset)
      records.push(...(await call(consumer, 'consume', highOffset - records.length)));
    return records.map(({ key, value }) => [String(key), JSON.parse(value)]);
  }

  async committed(group, partitions) {
    const places = partitions.map((partition) => ({ topic: this.name, partition }));
    return (await call(await this.consumer(group), 'committed', places, PATIENCE_MS)).map(
      ({ offset }) => offset,
    );
  }
}
