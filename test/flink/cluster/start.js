// npm run flink:cluster: Flink, its SQL Gateway and Kafka on this machine, until Ctrl-C.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { startFlink } from './flink.js';
import { startKafka } from './kafka.js';

const port = (fallback) => ({ type: 'string', default: String(fallback) });
const folder = mkdtempSync(join(tmpdir(), 'fraudctl-cluster-'));
process.on('exit', () => rmSync(folder, { recursive: true, force: true, maxRetries: 5 }));
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

try {
  const { values } = parseArgs({
    options: { 'gateway-port': port(8083), 'rest-port': port(8081), 'kafka-port': port(9092) },
  });
  const kafka = await startKafka(join(folder, 'kafka'), { kafkaPort: Number(values['kafka-port']) });
  const flink = await startFlink(join(folder, 'flink'), {
    gatewayPort: Number(values['gateway-port']),
    restPort: Number(values['rest-port']),
  });
  console.log(`SQL Gateway   ${flink.gatewayUrl}
Flink's REST  ${flink.restUrl}
Kafka         ${kafka.address}
Kafka's tools export PATH="${kafka.bin}:$PATH"
Logs and data ${folder}
Ctrl-C stops all of it, and deletes the logs and data.`);
} catch (error) {
  console.error(`flink:cluster: ${error.message}`);
  process.exit(2);
}
