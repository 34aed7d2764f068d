/** A topic in memory, behind the interface of src/kafka/client.ts. It holds its callers to what that interface asks. */
import { setImmediate } from 'node:timers/promises';
import { KafkaFault } from '../../src/kafka/client.js';

/** An offset that no reader gets: a transaction's mark, or an aborted or compacted record. */
export const HOLE = Symbol('hole');

const topics = new Map();

/** Takes the place of the adapter's. */
export const openTopic = ({ topic }) => topics.get(topic).client();

const bytesOf = (value) =>
  Buffer.isBuffer(value) ? value : Buffer.from(typeof value === 'string' ? value : JSON.stringify(value));

export class FakeTopic {
  id = 'first';
  isDown = false;
  /** Partitions whose records do not come, though their ends are known. */
  slow = new Set();
  /** By partition: where retention has got to, and where an open transaction begins. */
  firsts = [];
  openFrom = [];
  commits = [];
  written = [];
  /** How many records have been handed out, by partition. */
  served = [];

  /** `choices` are whole numbers that decide, in turn, which partition gives how much, and when a fetch fails. */
  constructor(logs, { name = 'pay', choices } = {}) {
    this.logs = logs.map((log) => [...log]);
    this.place = { type: 'kafka', servers: 'fake:1', topic: name, properties: new Map() };
    this.choices = choices;
    this.turn = 0;
    topics.set(name, this);
  }

  choice(options = {}) {
    return { kind: 'kafka', topic: this.place, untilEnd: false, allowsGaps: false, ...options };
  }

  client() {
    const answer = async (make) => {
      await setImmediate();
      if (this.isDown) throw new KafkaFault('unreachable', 'connection refused');
      return make();
    };
    const offsetOf = {
      first: (number) => this.firsts[number] ?? 0,
      end: (number) => this.logs[number].length,
      committedEnd: (number) => this.openFrom[number] ?? this.logs[number].length,
    };
    return {
      describe: () => answer(() => ({ id: this.id, partitionCount: this.logs.length })),
      offsets: (kind, count) =>
        answer(() => Array.from({ length: count }, (_, number) => offsetOf[kind](number))),
      consumer: (group) => answer(() => this.consumer(group, offsetOf)),
      producer: () => answer(() => ({ send: (records) => this.take(records) })),
      close: async () => {
        this.isClosed = true;
      },
    };
  }

  async take(records) {
    do await setImmediate();
    while (this.isDown && !this.isClosed);
    if (!this.isDown)
      this.written.push(...records.map(({ key, value }) => ({ key, value: JSON.parse(value) })));
  }

  consumer(group, offsetOf) {
    const running = new Map();
    let isFetching = false;
    const check = (isRight) => {
      if (!isRight || isFetching) throw new Error('the consumer was misused');
    };
    const fetch = () => {
      const [records, ends] = [[], []];
      for (const [partition, place] of running) {
        if (this.isDown || this.slow.has(partition) || place.offset < offsetOf.first(partition)) continue;
        const last = offsetOf.committedEnd(partition);
        const end = Math.min(last, place.offset + this.choose(5, 20));
        for (; place.offset < end; place.offset++) {
          const value = this.logs[partition][place.offset];
          if (value !== HOLE)
            records.push({ partition, offset: place.offset, value: value === null ? null : bytesOf(value) });
          this.served[partition] = (this.served[partition] ?? 0) + 1;
        }
        // The real client tells of each end only once.
        if (place.offset === last && place.toldEnd !== last) ends.push({ partition, offset: last });
        if (place.offset === last) place.toldEnd = last;
      }
      if (this.choose(30, 1) === 0) throw new KafkaFault('outOfRange', 'the leader has changed');
      return { records, ends };
    };
    return {
      start(partition, offset) {
        check(!running.has(partition));
        running.set(partition, { offset });
      },
      stop: (partition) => check(running.delete(partition)),
      async fetch() {
        check(true);
        isFetching = true;
        await setImmediate();
        isFetching = false;
        return fetch();
      },
      commit: (offsets) => this.commits.push({ group, offsets: offsets.map(({ offset }) => offset) }),
    };
  }

  /** After the given choices have been used a few times, all goes well, so that every test ends. */
  choose(count, usual) {
    const { choices = [] } = this;
    return this.turn < 10 * choices.length ? choices[this.turn++ % choices.length] % count : usual;
  }
}
