/** The adapter for Confluent's client, a native add-on that only users of Kafka install. */
import type { Topic } from '../model/topic.js';
import {
  type Consumer,
  KafkaFault,
  type KafkaRecord,
  type OffsetKind,
  type PartitionOffset,
  type Producer,
  type TopicClient,
  type TopicDescription,
} from './client.js';
import {
  type Callback,
  type Config,
  type DescribedTopic,
  type ListedOffset,
  load,
  type NativeAdmin,
  type NativeClient,
  type NativeError,
  type Place,
} from './confluent-package.js';
import type { ClientSettings } from './properties.js';

const REQUEST_TIMEOUT_MS = 3000;
const CONNECT_TIMEOUT_MS = 10_000;
const FETCH = { records: 4096, waitMs: 50 };
const CLOSED = 'the connection is closed';
const NO_TOPIC_ID = /^A*=*$/;
const LOGIN_FAILURE = /SASL authentication|mechanism handshake failed|certificate verify failed/i;

const COMMON_DEFAULTS = { 'client.id': 'fraudctl', 'reconnect.backoff.max.ms': 2000 };
const CONSUMER_DEFAULTS = {
  // The client wants a group even though it joins none.
  'group.id': 'fraudctl',
  // A partition that is started again waits for the fetch that is under way.
  'fetch.wait.max.ms': 100,
  // The default is to rest for a second whenever the client's own queue is full.
  'fetch.queue.backoff.ms': 10,
  'queued.max.messages.kbytes': 16_384,
  // Closing waits this long for a commit that no broker takes.
  'session.timeout.ms': 6000,
};
const CONSUMER_SETTINGS = {
  'isolation.level': 'read_committed',
  'enable.auto.commit': false,
  'enable.auto.offset.store': false,
  'enable.partition.eof': true,
  'auto.offset.reset': 'error',
  offset_commit_cb: true,
};
const PRODUCER_DEFAULTS = {
  // Java's way, so that a key has the partition that Flink would give it.
  partitioner: 'murmur2_random',
  'linger.ms': 1,
  'message.timeout.ms': 0,
  'queue.buffering.max.messages': 10_000_000,
};
const PRODUCER_SETTINGS = { 'enable.idempotence': true, dr_cb: true };

const FAULT_KINDS: readonly [codeName: RegExp, kind: KafkaFault['kind']][] = [
  [/UNKNOWN_TOPIC/, 'unknownTopic'],
  [/AUTO_OFFSET_RESET|OFFSET_OUT_OF_RANGE|LOG_TRUNCATION/, 'outOfRange'],
  [
    /(?:TOPIC|CLUSTER)_AUTHORIZATION|TOPIC_EXCEPTION|_FATAL|__STATE|BAD_MSG|BAD_COMPRESSION|NOT_IMPLEMENTED/,
    'refused',
  ],
];

class ConfluentClient implements TopicClient {
  private readonly native = load();
  /** A connection of its own, since a request would wait behind the consumer's fetch. */
  private admin: NativeAdmin | undefined;
  private readonly pending = new Set<Promise<unknown>>();
  private readonly closers: ((done: Callback) => void)[] = [];
  /** Why a connection last failed. Requests only say that they timed out. */
  private failure: string | undefined;
  private closing: Promise<void> | undefined;

  constructor(
    private readonly topic: Topic,
    private readonly settings: ClientSettings,
  ) {}

  async describe(): Promise<TopicDescription> {
    const admin = await this.adminClient();
    const [{ topicId, partitions, error }] = await this.call<DescribedTopic[]>((done) =>
      admin.describeTopics([this.topic.topic], { timeout: REQUEST_TIMEOUT_MS }, done),
    );
    this.failure = undefined;
    if (error?.code) throw this.faultOf(error);
    const id = topicId.base64str;
    return { id: NO_TOPIC_ID.test(id) ? undefined : id, partitionCount: partitions.length };
  }

  async offsets(kind: OffsetKind, partitionCount: number): Promise<number[]> {
    const { OffsetSpec, IsolationLevel } = this.native;
    const wanted = kind === 'first' ? OffsetSpec.EARLIEST : OffsetSpec.LATEST;
    const places = Array.from({ length: partitionCount }, (_, partition) => this.place(partition, wanted));
    const isolationLevel = IsolationLevel[kind === 'committedEnd' ? 'READ_COMMITTED' : 'READ_UNCOMMITTED'];
    const admin = await this.adminClient();
    const answers = await this.call<ListedOffset[]>((done) =>
      admin.listOffsets(places, { timeout: REQUEST_TIMEOUT_MS, isolationLevel }, done),
    );
    const offsets = places.map(() => -1);
    for (const { partition, offset, error } of answers) {
      if (error?.code) throw this.faultOf(error);
      offsets[partition] = offset;
    }
    const missing = offsets.findIndex((offset) => offset < 0);
    if (missing >= 0) throw new KafkaFault('unreachable', `no broker answers for partition ${missing}`);
    return offsets;
  }

  async consumer(group: string | undefined): Promise<Consumer> {
    const config = this.config(CONSUMER_DEFAULTS, {
      ...CONSUMER_SETTINGS,
      ...(group && { 'group.id': group }),
    });
    const consumer = this.made(() => new this.native.KafkaConsumer(config));
    await this.connect(consumer, (done) => consumer.disconnect(done));
    consumer.setDefaultConsumeTimeout(FETCH.waitMs);
    // Otherwise a steady trickle would be held back until it had filled a whole fetch.
    consumer.setDefaultIsTimeoutOnlyForFirstMessage(true);
    const ends: PartitionOffset[] = [];
    let onCommitFault: (fault: KafkaFault) => void = () => {};
    consumer.on('partition.eof', (end: PartitionOffset) => ends.push(end));
    consumer.on('offset.commit', (error?: NativeError) => error && onCommitFault(this.faultOf(error)));
    return {
      start: (partition, offset) => consumer.incrementalAssign([this.place(partition, offset)]),
      stop: (partition) => consumer.incrementalUnassign([{ topic: this.topic.topic, partition }]),
      fetch: async () => {
        const records = await this.call<KafkaRecord[]>((done) => consumer.consume(FETCH.records, done));
        return { records, ends: ends.splice(0) };
      },
      commit: (offsets, onFault) => {
        onCommitFault = onFault;
        try {
          consumer.commit(offsets.map(({ partition, offset }) => this.place(partition, offset)));
        } catch (error) {
          onFault(this.faultOf(error as NativeError));
        }
      },
    };
  }

  async producer(): Promise<Producer> {
    const producer = this.made(
      () => new this.native.Producer(this.config(PRODUCER_DEFAULTS, PRODUCER_SETTINGS)),
    );
    await this.connect(producer, (done) => producer.disconnect(0, done));
    producer.setPollInBackground(true);
    return {
      send: (records) =>
        new Promise((resolve, reject) => {
          let left = records.length;
          producer.removeAllListeners('delivery-report').on('delivery-report', (error?: NativeError) => {
            if (error) reject(this.faultOf(error, 'refused'));
            else if (--left === 0) resolve();
          });
          try {
            for (const { key, value } of records) producer.produce(this.topic.topic, null, value, key);
            if (left === 0) resolve();
          } catch (error) {
            reject(this.faultOf(error as NativeError, 'refused'));
          }
        }),
    };
  }

  close(): Promise<void> {
    // The add-on must not lose a client that one of its threads is using.
    this.closing ??= Promise.allSettled(this.pending).then(async () => {
      await Promise.all(this.closers.map((close) => new Promise((resolve) => close(resolve))));
      this.admin?.disconnect();
    });
    return this.closing;
  }

  private readonly onLog = ({ fac, message }: { fac: string; message: string }): void => {
    if (fac === 'FAIL')
      this.failure = message.replace(/^\[thrd:.*?\]: \S+: /, '').replace(/ \(after \d+ms.*/s, '');
  };

  private async adminClient(): Promise<NativeAdmin> {
    if (this.closing !== undefined) throw new KafkaFault('unreachable', CLOSED);
    try {
      const config = (): Config => this.config({}, { 'allow.auto.create.topics': false });
      this.admin ??= this.native.AdminClient.create(config(), { 'event.log': this.onLog });
      return this.admin;
    } catch (error) {
      // It does not say which property is wrong, whereas a consumer with the same ones does.
      if ((error as NativeError).code === this.native.CODES.ERRORS.ERR__STATE) await this.consumer(undefined);
      throw this.faultOf(error as NativeError, 'refused');
    }
  }

  private config(defaults: Config, fixed: Config): Config {
    const { topic, settings } = this;
    return {
      ...COMMON_DEFAULTS,
      ...defaults,
      ...settings.properties,
      ...fixed,
      'bootstrap.servers': topic.servers,
    };
  }

  private place(partition: number, offset: unknown): Place {
    return { topic: this.topic.topic, partition, offset };
  }

  /** A client that cannot even be made has been given wrong properties. */
  private made<T>(make: () => T): T {
    try {
      return make();
    } catch (error) {
      throw this.faultOf(error as NativeError, 'refused');
    }
  }

  private connect(client: NativeClient, disconnect: (done: Callback) => void): Promise<unknown> {
    client.on('event.log', this.onLog);
    return this.call((done) =>
      client.connect({ topic: this.topic.topic, timeout: CONNECT_TIMEOUT_MS }, (error, result) => {
        if (!error) this.closers.push(disconnect);
        done(error, result);
      }),
    );
  }

  private call<T>(start: (done: Callback<T>) => void): Promise<T> {
    if (this.closing !== undefined) return Promise.reject(new KafkaFault('unreachable', CLOSED));
    const result = new Promise<T>((resolve, reject) =>
      start((error, value) => (error ? reject(this.faultOf(error)) : resolve(value))),
    );
    const forget = (): boolean => this.pending.delete(result);
    this.pending.add(result);
    result.then(forget, forget);
    return result;
  }

  private faultOf(error: NativeError, given?: KafkaFault['kind']): KafkaFault {
    // The client cuts a message at its colons and changes its case, which would let a secret through. The stack has it whole.
    const [, message = error.message] = /^Error: (.*?)(?:\n +at |$)/s.exec(error.stack ?? '') ?? [];
    const { ERRORS } = this.native.CODES;
    const name = Object.keys(ERRORS).find((each) => ERRORS[each] === error.code) ?? '';
    const kind = given ?? FAULT_KINDS.find(([pattern]) => pattern.test(name))?.[1];
    const { secrets } = this.settings;
    if (kind !== undefined) return new KafkaFault(kind, secrets.hide(message));
    const reason = this.failure ?? message;
    return new KafkaFault(LOGIN_FAILURE.test(reason) ? 'notLoggedIn' : 'unreachable', secrets.hide(reason));
  }
}

/** Throws a UserError that says what to install, if the client is missing. It waits for no broker. */
export function openTopic(topic: Topic, settings: ClientSettings): TopicClient {
  return new ConfluentClient(topic, settings);
}
