import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { installJars } from './install.js';
import { claimPorts, isListening, JavaService, LEAN_JVM, LOOPBACK, writeJavaTool } from './java-service.js';

const TOOLS = {
  'kafka-topics.sh': 'org.apache.kafka.tools.TopicCommand',
  'kafka-consumer-groups.sh': 'org.apache.kafka.tools.consumer.group.ConsumerGroupCommand',
  'kafka-delete-records.sh': 'org.apache.kafka.tools.DeleteRecordsCommand',
  'kafka-transactions.sh': 'org.apache.kafka.tools.TransactionsCommand',
  'kafka-console-producer.sh': 'org.apache.kafka.tools.ConsoleProducer',
  'kafka-console-consumer.sh': 'org.apache.kafka.tools.consumer.ConsoleConsumer',
};

/** For the second listener, which lets only this user in. */
export const LOGIN = { username: 'analyst', password: 'only-for-tests' };

function configuration(folder, ports) {
  const listeners = `PLAINTEXT://${LOOPBACK}:${ports.kafka},SASL_PLAINTEXT://${LOOPBACK}:${ports.login}`;
  return {
    'process.roles': 'broker,controller',
    'node.id': 1,
    'controller.quorum.voters': `1@${LOOPBACK}:${ports.controller}`,
    'controller.listener.names': 'CONTROLLER',
    listeners: `${listeners},CONTROLLER://${LOOPBACK}:${ports.controller}`,
    'advertised.listeners': listeners,
    'listener.security.protocol.map':
      'PLAINTEXT:PLAINTEXT,SASL_PLAINTEXT:SASL_PLAINTEXT,CONTROLLER:PLAINTEXT',
    'sasl.enabled.mechanisms': 'PLAIN',
    'listener.name.sasl_plaintext.plain.sasl.jaas.config': `org.apache.kafka.common.security.plain.PlainLoginModule required user_${LOGIN.username}="${LOGIN.password}";`,
    'log.dirs': join(folder, 'data'),
    'offsets.topic.replication.factor': 1,
    'offsets.topic.num.partitions': 1,
    'transaction.state.log.replication.factor': 1,
    'transaction.state.log.num.partitions': 1,
    'transaction.state.log.min.isr': 1,
    'group.initial.rebalance.delay.ms': 0,
    // Sample rows carry old dates, which must not make their records expire.
    'log.retention.ms': -1,
  };
}

/** One KRaft node that is both broker and controller. Kafka's console tools are put in `bin`. */
export async function startKafka(folder, bin, { kafkaPort = 0 } = {}) {
  const lib = await installJars('kafka');
  const ports = await claimPorts({ kafka: kafkaPort, login: 0, controller: 0 });
  const java = [...LEAN_JVM, '-Xmx512m', '-cp', join(lib, '*')];

  mkdirSync(folder, { recursive: true });
  for (const [name, mainClass] of Object.entries(TOOLS)) writeJavaTool(bin, name, [...java, mainClass]);

  const properties = join(folder, 'server.properties');
  const settings = Object.entries(configuration(folder, ports));
  writeFileSync(properties, settings.map(([key, value]) => `${key}=${value}\n`).join(''));
  const format = ['format', `--cluster-id=${randomBytes(16).toString('base64url')}`, '--config', properties];
  await promisify(execFile)('java', [...java, 'kafka.tools.StorageTool', ...format]);

  let broker;
  const start = async () => {
    broker = new JavaService('broker', [...java, 'kafka.Kafka', properties], join(folder, 'broker.log'));
    try {
      await broker.waitUntil(() => isListening(ports.kafka));
    } catch (error) {
      await broker.kill();
      throw error;
    }
  };
  await start();
  return {
    address: `${LOOPBACK}:${ports.kafka}`,
    loginAddress: `${LOOPBACK}:${ports.login}`,
    stop: () => broker.kill(),
    /** After `stop`, with the same ports and data. */
    start,
  };
}
