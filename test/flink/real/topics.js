import { randomUUID } from 'node:crypto';
import { jsonLines } from '../../support/cli.js';
import { cluster, runTool, startTool } from './support.js';

export const BROKER = ['--bootstrap-server', cluster.kafka];
export const url = (topic) => `kafka://${cluster.kafka}/${topic}`;

export async function createTopic(partitions, topic = `test-${randomUUID()}`) {
  await runTool('kafka-topics.sh', [
    ...BROKER,
    '--create',
    '--topic',
    topic,
    '--partitions',
    String(partitions),
  ]);
  return topic;
}

/** Keyed by account, as a payment system would. `null` is a tombstone. */
export function produce(topic, rows) {
  const lines = rows.map((row) => `${row?.accountId ?? 'gone'}\t${JSON.stringify(row)}\n`);
  return runTool(
    'kafka-console-producer.sh',
    [...BROKER, '--topic', topic, '--property', 'parse.key=true', '--property', 'null.marker=null'],
    lines.join(''),
  );
}

function startConsumer(topic, ...options) {
  return startTool('kafka-console-consumer.sh', [
    ...BROKER,
    '--topic',
    topic,
    '--from-beginning',
    ...options,
  ]);
}

/** Gives a function that returns the records seen so far. */
export function watch(topic, isolation = 'read_committed') {
  const consumer = startConsumer(topic, '--isolation-level', isolation);
  return () => jsonLines(consumer.stdout.slice(0, consumer.stdout.lastIndexOf('\n') + 1));
}

/** Ordinary rows of enough accounts to move the watermark of every partition. */
export function ticks(timeMs) {
  const timestamp = new Date(timeMs).toISOString();
  return Array.from({ length: 30 }, (_, index) => ({ accountId: `tick${index}`, timestamp, amount: 5.5 }));
}
