/** What fraudctl needs of a Kafka client. Only the two `confluent` files know the real one. */
import { UserError } from '../model/errors.js';

/** Its message holds no secret. */
export class KafkaFault extends UserError {
  constructor(
    /** Only `refused` is sure to last. */
    readonly kind: 'unreachable' | 'unknownTopic' | 'notLoggedIn' | 'outOfRange' | 'refused',
    message: string,
  ) {
    super(message);
  }
}

export interface KafkaRecord {
  readonly partition: number;
  readonly offset: number;
  /** Null for a tombstone. */
  readonly value: Buffer | null;
}

export interface PartitionOffset {
  readonly partition: number;
  readonly offset: number;
}

export interface Fetched {
  /** Committed records only. Those of one partition are in order, and their offsets may have gaps. */
  readonly records: readonly KafkaRecord[];
  /** For partitions that have no more to give for now: all before this offset has been fetched. */
  readonly ends: readonly PartitionOffset[];
}

/** Only `commit` may be called while a fetch is pending. */
export interface Consumer {
  /** The partition must not be running. */
  start(partition: number, offset: number): void;
  stop(partition: number): void;
  /** Waits only briefly. After a throw, ends may have been lost, and partitions may have come to a halt. */
  fetch(): Promise<Fetched>;
  commit(offsets: readonly PartitionOffset[], onFault: (fault: KafkaFault) => void): void;
}

export interface OutgoingRecord {
  readonly key: string | null;
  readonly value: Buffer;
}

export interface Producer {
  /** Resolves once the brokers have all of them, however long that takes. One call at a time. */
  send(records: readonly OutgoingRecord[]): Promise<void>;
}

export interface TopicDescription {
  /** Another topic of the same name has another id. Undefined if the brokers keep none. */
  readonly id: string | undefined;
  readonly partitionCount: number;
}

/** `end` follows the last record. `committedEnd` is where the first transaction that is still open begins. */
export type OffsetKind = 'first' | 'end' | 'committedEnd';

/** A connection to one topic. All that fails does so with a KafkaFault. */
export interface TopicClient {
  describe(): Promise<TopicDescription>;
  /** By partition. */
  offsets(kind: OffsetKind, partitionCount: number): Promise<number[]>;
  consumer(group: string | undefined): Promise<Consumer>;
  /** Brokers that create topics on demand do so now. */
  producer(): Promise<Producer>;
  /** Closes its consumer and its producer too. */
  close(): Promise<void>;
}
