import { UserError } from './errors.js';

/** What `kafka://HOST:PORT/TOPIC` names. */
export interface Topic {
  readonly type: 'kafka';
  readonly servers: string;
  readonly topic: string;
  readonly properties: ReadonlyMap<string, string>;
}

const SERVER = String.raw`(?:[\w.-]+|\[[\da-f:]+\]):\d{1,5}`;
const KAFKA_URL = new RegExp(String.raw`^kafka://(${SERVER}(?:,${SERVER})*)/([\w.-]{1,249})$`, 'i');

export function namesTopic(text: string | undefined): boolean {
  return /^kafka:/i.test(text ?? '');
}

/** `what` reads like `--source`. The error does not quote the URL, which may hold a password. */
export function parseTopic(
  text: string,
  properties: Topic['properties'],
  what: string,
  propertyOption: string,
): Topic {
  const [, servers, topic] = KAFKA_URL.exec(text) ?? [];
  if (topic) return { type: 'kafka', servers, topic, properties };
  throw new UserError(
    `${what} is not of the form kafka://HOST:PORT/TOPIC; give passwords and other settings with ${propertyOption}`,
  );
}

export function isSameTopic(a: Topic, b: Topic): boolean {
  return a.topic === b.topic && a.servers.split(',').some((server) => b.servers.split(',').includes(server));
}
