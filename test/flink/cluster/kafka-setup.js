import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startKafka } from './kafka.js';

/** A broker with no Flink, with its data in a new folder that goes when it stops. */
export async function startLoneBroker() {
  const folder = mkdtempSync(join(tmpdir(), 'fraudctl-broker-'));
  const remove = () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
  process.on('exit', remove);
  const bin = join(folder, 'bin');
  const broker = await startKafka(join(folder, 'kafka'), bin);
  return { ...broker, bin, remove: () => broker.stop().then(remove) };
}

/** Takes the place of global-setup.js for `npm run test:kafka`. */
export default async function setup(project) {
  const { address, loginAddress, bin, remove } = await startLoneBroker();
  project.provide('cluster', { bin, kafka: address, kafkaLogin: loginAddress });
  return remove;
}
