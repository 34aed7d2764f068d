/** Loads Confluent's package, and declares the part of it that the adapter uses. */
import type { EventEmitter } from 'node:events';
import { createRequire } from 'node:module';
import { dirname } from 'node:path';
import { fileURLToPath } from 'node:url';
import { errorCode, UserError } from '../model/errors.js';
import { packageUrl } from '../model/package-files.js';
import { shellWord } from '../model/text.js';
import type { KafkaRecord, PartitionOffset } from './client.js';
import { installCommand } from './install-advice.js';

const PACKAGE = '@confluentinc/kafka-javascript';

// The package need not be there when fraudctl is compiled, so what is used of it is declared here.
export type NativeError = { readonly code?: number; readonly message: string; readonly stack?: string };

export type Callback<T = unknown> = (error: NativeError | null | undefined, result: T) => void;

export type Place = { topic: string; partition: number; offset?: unknown };

export type Config = Record<string, unknown>;

export type DescribedTopic = { topicId: { base64str: string }; partitions: unknown[]; error?: NativeError };

export type ListedOffset = PartitionOffset & { error?: NativeError };

export interface NativeClient extends EventEmitter {
  connect(metadata: { topic: string; timeout: number }, done: Callback): void;
}

interface NativeConsumer extends NativeClient {
  incrementalAssign(places: Place[]): void;
  incrementalUnassign(places: Place[]): void;
  setDefaultConsumeTimeout(ms: number): void;
  setDefaultIsTimeoutOnlyForFirstMessage(isOn: boolean): void;
  consume(count: number, done: Callback<KafkaRecord[]>): void;
  commit(places: Place[]): void;
  disconnect(done: Callback): void;
}

interface NativeProducer extends NativeClient {
  setPollInBackground(isOn: boolean): void;
  produce(topic: string, partition: null, value: Buffer, key: string | null): void;
  disconnect(flushMs: number, done: Callback): void;
}

export interface NativeAdmin {
  describeTopics(topics: string[], options: Config, done: Callback<DescribedTopic[]>): void;
  listOffsets(places: Place[], options: Config, done: Callback<ListedOffset[]>): void;
  disconnect(): void;
}

interface Native {
  readonly AdminClient: { create(config: Config, listeners: Config): NativeAdmin };
  readonly KafkaConsumer: new (config: Config) => NativeConsumer;
  readonly Producer: new (config: Config) => NativeProducer;
  readonly OffsetSpec: Record<'EARLIEST' | 'LATEST', unknown>;
  readonly IsolationLevel: Record<'READ_COMMITTED' | 'READ_UNCOMMITTED', number>;
  readonly CODES: { readonly ERRORS: Record<string, number> };
}

export function load(): Native {
  const require = createRequire(import.meta.url);
  try {
    return require(PACKAGE);
  } catch (error) {
    const [cause] = (error as Error).message.split('\n');
    if (errorCode(error) === 'MODULE_NOT_FOUND' && cause.includes(`'${PACKAGE}'`)) {
      const command = installCommand(PACKAGE, fileURLToPath(packageUrl('')));
      throw new UserError(`kafka:// needs Confluent's client, which is not installed; run\n  ${command}`);
    }
    const folder = dirname(require.resolve(`${PACKAGE}/package.json`));
    throw new UserError(
      `Confluent's client has no binary that works with Node ${process.version} (${cause.replace(/\W*Tried:$/, '')}); ` +
        `its install script fetches one, so run\n  npm run install --prefix ${shellWord(folder)}`,
    );
  }
}
