/** The failures that users of Flink meet most, each with what it means here and the way out. */

const SHADED = 'org.apache.flink.kafka.shaded.';

export const NO_SUCH_FILE = /^File (\S+) does not exist|^(.+) \((?:NoSuchFile|FileNotFound)Exception\)$/;
export const NO_SUCH_TOPIC = /does not host this topic-partition/;

const KNOWN: readonly (readonly [pattern: RegExp, explain: (match: string[]) => string])[] = [
  [
    NO_SUCH_FILE,
    ([, path, other]) =>
      `${path ?? other} does not exist on the cluster, or may not be read there; Flink opens paths on its own machines`,
  ],
  [
    /file system implementation for scheme '(\w+)'/,
    ([, scheme]) => `the cluster cannot open ${scheme}:// paths; install Flink's plugin for them`,
  ],
  [
    /any factory for identifier 'kafka'/,
    () =>
      'the cluster has no Kafka connector; put flink-sql-connector-kafka in its lib folder, and restart it',
  ],
  [
    /any factory for identifier '([^']*)'/,
    ([, name]) =>
      `the cluster has no connector or format "${name}"; check the name, or put its jar in the lib folder`,
  ],
  [
    /^Unsupported options found for '([^']*)'.*?Unsupported options:\s*(.*?)\s*Supported options:/s,
    ([, connector, names]) =>
      `Unsupported options for ${connector}: ${names.split(/\s+/).join(', ')}; check their spelling${connector === 'kafka' ? ", and begin those of Kafka's client with properties." : ''}`,
  ],
  [NO_SUCH_TOPIC, () => 'the broker has no such topic; check its name, or create it'],
  [
    /No resolvable bootstrap urls|Timed out waiting (?:for a node assignment|to send the call)/,
    () =>
      "Flink cannot reach the Kafka broker; check its address as the cluster's machines see it, and properties.security.protocol",
  ],
  [
    /No LoginModule found for (org\.apache\.kafka\.[\w.]*\w)/,
    ([, name]) => `Flink's Kafka connector renames its classes; in sasl.jaas.config, write ${SHADED}${name}`,
  ],
  [
    /^Authentication failed/,
    () =>
      'the Kafka broker refused the login; check properties.sasl.mechanism and properties.sasl.jaas.config',
  ],
  [
    /transaction timeout is larger than the maximum/,
    () =>
      "the broker allows no transactions that long; lower properties.transaction.timeout.ms, or raise the broker's transaction.max.timeout.ms",
  ],
  [
    /Cannot map checkpoint\/savepoint state/,
    () =>
      'the savepoint is of a job with other rules or options; restore it with those, or leave it out and use --replace JOB_ID',
  ],
  [
    /Cannot find checkpoint or savepoint file\/directory '([^']*)'/,
    ([, path]) => `the cluster has no savepoint at ${path}; name a folder that holds a file _metadata`,
  ],
  [
    /Config key \[execution\.checkpointing\.savepoint-dir\] is not set/,
    () => 'the cluster has no folder for savepoints; name one with --checkpoint',
  ],
  [
    /Could not acquire the minimum required resources/,
    () => 'the cluster has too few free slots; lower --parallelism, or add a task manager',
  ],
  [
    /Insufficient number of network buffers/,
    () =>
      'the task managers have too little network memory; lower --parallelism, or raise taskmanager.memory.network.max',
  ],
  [
    /^Java heap space|^GC overhead limit/,
    () =>
      'Flink ran out of memory; give it more, or keep state on disk with --set state.backend.type=rocksdb',
  ],
  [
    /^Session '[^']*' does not exist/,
    () => 'the SQL Gateway has lost the session, perhaps in a restart; run the command again',
  ],
  [
    /^(?:finishConnect\(\.\.\) failed: )?Connection refused/,
    () =>
      "the SQL Gateway cannot reach Flink's job manager; check that it runs, and the gateway's rest.address",
  ],
];

/** A cause that is not known stays in Flink's words. */
export function explained(cause: string): string {
  for (const [pattern, explain] of KNOWN) {
    const match = pattern.exec(cause);
    if (match) return explain(match);
  }
  return cause;
}
