import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installJars } from './install.js';
import { claimPorts, JavaService, LEAN_JVM, LOOPBACK } from './java-service.js';

const OPENED_PACKAGES = ['lang', 'net', 'io', 'nio', 'text', 'time', 'util', 'util.concurrent']
  .concat('lang.reflect', 'util.concurrent.atomic', 'util.concurrent.locks')
  .map((name) => `--add-opens=java.base/java.${name}=ALL-UNNAMED`);

// Flink's own start scripts work these out. They are not among its Maven artifacts.
const TASK_MANAGER_MEMORY = {
  'framework.heap.size': '128m',
  'framework.off-heap.size': '128m',
  'task.heap.size': '1900m',
  'task.off-heap.size': '64m',
  'network.min': '512m',
  'network.max': '512m',
  'managed.size': '512m',
  'jvm-metaspace.size': '512m',
  'jvm-overhead.min': '192m',
  'jvm-overhead.max': '192m',
};

function configuration(folder, ports) {
  return {
    'jobmanager.rpc.address': LOOPBACK,
    'jobmanager.bind-host': LOOPBACK,
    'jobmanager.rpc.port': ports.rpc,
    'rest.address': LOOPBACK,
    'rest.bind-address': LOOPBACK,
    'rest.port': ports.rest,
    'taskmanager.host': LOOPBACK,
    'taskmanager.bind-host': LOOPBACK,
    'taskmanager.numberOfTaskSlots': 8,
    'taskmanager.cpu.cores': 2,
    ...Object.fromEntries(
      Object.entries(TASK_MANAGER_MEMORY).map(([name, size]) => [`taskmanager.memory.${name}`, size]),
    ),
    'sql-gateway.endpoint.rest.address': LOOPBACK,
    'sql-gateway.endpoint.rest.bind-address': LOOPBACK,
    'sql-gateway.endpoint.rest.port': ports.gateway,
    'execution.target': 'remote',
    'execution.checkpointing.dir': `file://${join(folder, 'checkpoints')}`,
    'execution.checkpointing.savepoint-dir': `file://${join(folder, 'savepoints')}`,
    'io.tmp.dirs': join(folder, 'tmp'),
    // A busy machine is no failure. A task manager that is gone refuses the next beat, and is noticed by that.
    'pekko.ask.timeout': '5min',
    'heartbeat.timeout': '5min',
    'client.timeout': '5min',
    'heartbeat.interval': '1s',
    'metrics.fetcher.update-interval': '500ms',
  };
}

/** A job manager, one task manager and the SQL Gateway, each its own process. */
export async function startFlink(folder, { gatewayPort = 0, restPort = 0 } = {}) {
  const lib = await installJars('flink');
  const ports = await claimPorts({ gateway: gatewayPort, rest: restPort, rpc: 0 });
  mkdirSync(join(folder, 'tmp'), { recursive: true });
  const settings = Object.entries(configuration(folder, ports));
  writeFileSync(join(folder, 'config.yaml'), settings.map(([key, value]) => `${key}: ${value}\n`).join(''));

  const launch = (name, jvm, mainClass, args) =>
    new JavaService(
      name,
      [...jvm, ...OPENED_PACKAGES, `-Djava.io.tmpdir=${join(folder, 'tmp')}`]
        .concat('-Dorg.slf4j.simpleLogger.showDateTime=true')
        .concat('-cp', join(lib, '*'), `org.apache.flink.${mainClass}`, args),
      join(folder, `${name.replaceAll(' ', '-')}.log`),
      { FLINK_CONF_DIR: folder },
    );
  const configured = ['--configDir', folder];
  const pidFile = join(folder, 'task-manager.pid');
  let taskManager;
  let isStopping = false;
  const launchTaskManager = () => {
    const jvm = [...LEAN_JVM, '-Xmx2g', '-Xmn512m'];
    taskManager = launch('task manager', jvm, 'runtime.taskexecutor.TaskManagerRunner', configured);
    writeFileSync(pidFile, String(taskManager.child.pid));
    // As a supervisor would, so that a crash can be tried out.
    taskManager.ended.then(([, signal]) => signal === 'SIGKILL' && !isStopping && launchTaskManager());
  };

  const jobManager = launch(
    'job manager',
    [...LEAN_JVM, '-Xmx1g'],
    'runtime.entrypoint.StandaloneSessionClusterEntrypoint',
    configured,
  );
  const gateway = launch('gateway', [...LEAN_JVM, '-Xmx1g', '-Xmn256m'], 'table.gateway.SqlGateway', []);
  launchTaskManager();

  const restUrl = `http://${LOOPBACK}:${ports.rest}`;
  const gatewayUrl = `http://${LOOPBACK}:${ports.gateway}`;
  const stop = () => {
    isStopping = true;
    return Promise.all([gateway, taskManager, jobManager].map((service) => service.kill()));
  };
  try {
    await jobManager.waitUntil(async () => (await fetch(`${restUrl}/overview`)).ok);
    await gateway.waitUntil(async () => (await fetch(`${gatewayUrl}/v1/info`)).ok);
    await taskManager.waitUntil(async () => (await (await fetch(`${restUrl}/overview`)).json()).taskmanagers);
  } catch (error) {
    await stop();
    throw error;
  }

  return { gatewayUrl, restUrl, pidFile, stop };
}
