import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startFlink } from './flink.js';
import { startKafka } from './kafka.js';

/** Flink and Kafka, with their data in a new folder that goes when this process does. */
export async function startCluster(ports = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'fraudctl-cluster-'));
  process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
  const bin = join(folder, 'bin');
  const kafka = await startKafka(join(folder, 'kafka'), bin, ports);
  const flink = await startFlink(join(folder, 'flink'), ports).catch(async (error) => {
    await kafka.stop();
    throw error;
  });
  const { gatewayUrl, restUrl, pidFile } = flink;
  const addresses = {
    folder,
    bin,
    gatewayUrl,
    restUrl,
    pidFile,
    kafka: kafka.address,
    kafkaLogin: kafka.loginAddress,
  };
  writeFileSync(join(folder, 'cluster.json'), JSON.stringify(addresses));
  return { addresses, stop: () => Promise.all([flink.stop(), kafka.stop()]) };
}
