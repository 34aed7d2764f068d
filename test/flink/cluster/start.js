// npm run flink:cluster: Flink, its SQL Gateway and Kafka on this machine, until Ctrl-C.
import { parseArgs } from 'node:util';
import { startCluster } from './cluster.js';

const port = (fallback) => ({ type: 'string', default: String(fallback) });
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => process.exit(0));

try {
  const { values } = parseArgs({
    options: { 'gateway-port': port(8083), 'rest-port': port(8081), 'kafka-port': port(9092) },
  });
  const { addresses } = await startCluster({
    gatewayPort: Number(values['gateway-port']),
    restPort: Number(values['rest-port']),
    kafkaPort: Number(values['kafka-port']),
  });
  console.log(`SQL Gateway    ${addresses.gatewayUrl}
Flink's REST   ${addresses.restUrl}
Kafka          ${addresses.kafka}
Console tools  export PATH="${addresses.bin}:$PATH"
Logs and data  ${addresses.folder}
Ctrl-C stops all of it, and deletes the logs and data.`);
} catch (error) {
  console.error(`flink:cluster: ${error.message}`);
  process.exit(2);
}
