/** What `--source-property` and `--sink-property` mean for a topic that this process opens itself. */
import { UserError } from '../model/errors.js';
import { Secrets } from '../model/secrets.js';
import type { Topic } from '../model/topic.js';

const FROM_ENVIRONMENT = /^env:(\w+)$/;
const START_OPTIONS = ['scan.startup.mode', 'auto.offset.reset'];
const IN_THE_URL = 'the brokers are named in kafka://HOST:PORT/TOPIC';
const AT_LEAST_ONCE = 'records are written at least once, without transactions';

/** What a run's promises rest on: the one value that may be given, if any, and the reason. */
const FIXED = new Map<string, readonly [value: string | undefined, reason: string]>([
  ['bootstrap.servers', [undefined, IN_THE_URL]],
  ['metadata.broker.list', [undefined, IN_THE_URL]],
  ['isolation.level', ['read_committed', 'only committed records are read']],
  ['enable.auto.commit', ['false', 'offsets are saved by --checkpoint, and committed by --group']],
  ['enable.partition.eof', ['true', "a partition's end must be known"]],
  ['enable.idempotence', ['true', 'records must stay in order']],
  ['delivery.report.only.error', ['false', 'a snapshot waits until each record is written']],
  ['transactional.id', [undefined, AT_LEAST_ONCE]],
  ['sink.delivery-guarantee', ['at-least-once', AT_LEAST_ONCE]],
]);

export interface ClientSettings {
  /** By librdkafka's names. */
  readonly properties: Readonly<Record<string, string>>;
  readonly secrets: Secrets;
  /** For a topic of which the run has no offsets. */
  readonly startsAtEnd: boolean;
}

/** Whatever comes from the environment counts as a secret. */
function resolved(option: string, key: string, given: string, secrets: Secrets): string {
  const [, name] = FROM_ENVIRONMENT.exec(given) ?? [];
  if (name === undefined) return given;
  const value = process.env[name];
  if (!value)
    throw new UserError(`${option} ${key} is to come from the environment, where ${name} is not set; set it`);
  secrets.add(value);
  return value;
}

/** Java's clients, and so Flink, take the login as one line. */
function loginOf(option: string, jaas: string): Record<string, string> {
  const [username, password] = ['username', 'password'].map((name) => {
    const [, , text] =
      new RegExp(String.raw`\b${name}\s*=\s*(["'])((?:\\.|(?!\1)[^\\])*)\1`).exec(jaas) ?? [];
    if (text !== undefined) return text.replace(/\\(.)/g, '$1');
    throw new UserError(
      `${option} sasl.jaas.config has no ${name} in quotes; give sasl.username and sasl.password`,
    );
  });
  return { 'sasl.username': username, 'sasl.password': password };
}

/** `option` reads like `--source-property`. No error quotes a value. */
export function clientSettings(topic: Topic, option: string): ClientSettings {
  const secrets = new Secrets();
  const properties: Record<string, string> = {};
  let startsAtEnd = false;
  for (const [name, given] of topic.properties) {
    // Flink's connector has the client's own properties under this prefix.
    const key = name.replace(/^properties\./, '');
    const value = resolved(option, key, given, secrets);
    const [allowed, reason] = FIXED.get(key) ?? [];
    if (reason !== undefined) {
      if (value !== allowed) throw new UserError(`${option} ${key} cannot be set: ${reason}; leave it out`);
    } else if (START_OPTIONS.includes(key)) {
      if (!/^(?:earliest|latest)(?:-offset)?$/.test(value))
        throw new UserError(`${option} ${key} must be earliest or latest; --checkpoint DIR resumes a run`);
      startsAtEnd = value.startsWith('latest');
    } else Object.assign(properties, key === 'sasl.jaas.config' ? loginOf(option, value) : { [key]: value });
  }
  for (const [key, value] of Object.entries(properties)) secrets.addOption(key, value);
  return { properties, secrets, startsAtEnd };
}
