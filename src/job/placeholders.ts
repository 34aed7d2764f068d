import { type BoundRules, isWritten } from '../engine/rule-set.js';
import { nodesOf } from '../language/walk.js';
import type { Batch } from '../model/batch.js';
import { isPlaceholder, USUAL_NULLS } from '../model/nulls.js';
import type { Problem } from '../model/problem.js';
import type { RowDecoder } from '../model/row-decoder.js';
import { quote, shellWord } from '../model/text.js';
import type { RunSettings } from './settings.js';

const FEWEST_ROWS = 3;
const LEAST_SHARE = 0.01;
const MOST_WORDS = 16;
/** Among short codes, `0` and `NA` are values like any other. */
const SHORT_CODE = /^(?:0|NA)$/;

interface KeyRecord {
  rows: number;
  longValues: number;
  readonly counts: Map<string, number>;
}

/** Notices a key that is filled in with a word like `unknown`, which makes strangers look like one device or account. */
export class Placeholders {
  /** By column, with null for the account. */
  private keys = new Map<string | null, KeyRecord>();
  private seen = 0;

  constructor(private readonly settings: RunSettings) {}

  watch({ rules, preparation }: BoundRules): void {
    const trees = rules.filter(isWritten).map(({ tree }) => tree);
    const features = [...preparation.features, ...trees.flatMap((tree) => tree.features)];
    const parts = [...trees, ...features].flatMap(({ key }) => key ?? []);
    const counted = features.flatMap(({ aggregate, of }) =>
      aggregate === 'distinct' && of !== null ? of : [],
    );
    const names = [...parts, ...counted]
      .flatMap((part) => nodesOf(part))
      .flatMap(
        (node) =>
          preparation.columns.find(({ name }) => node.type === 'derived' && name === node.name)?.value ??
          node,
      )
      .flatMap((node) => (node.type === 'column' ? node.name : []));
    const record = (name: string | null): KeyRecord =>
      this.keys.get(name) ?? { rows: 0, longValues: 0, counts: new Map() };
    this.keys = new Map([null, ...names].map((name) => [name, record(name)]));
  }

  see(batch: Batch, from: number, to: number, decoder: RowDecoder): void {
    const first = this.seen;
    this.seen += to - from;
    for (let number = nextLook(first); number < this.seen; number = nextLook(number + 1)) {
      const row = from + number - first;
      const weight = strideAt(number);
      for (const [name, record] of this.keys) {
        const text =
          name === null
            ? decoder.account(batch, row)
            : decoder.field(batch, row, decoder.fieldNames.indexOf(name));
        if (!text) continue;
        record.rows += weight;
        if (!isPlaceholder(text)) record.longValues += text.length > 3 ? weight : 0;
        else if (record.counts.size < MOST_WORDS || record.counts.has(text))
          record.counts.set(text, (record.counts.get(text) ?? 0) + weight);
      }
    }
  }

  problems(): Problem[] {
    const { read, rules } = this.settings;
    return [...this.keys].flatMap(([name, { rows, longValues, counts }]) =>
      [...counts]
        .filter(([word, count]) => {
          const isCommon = count >= Math.max(FEWEST_ROWS, LEAST_SHARE * rows);
          const isOdd = !SHORT_CODE.test(word) || (longValues > 0.9 * (rows - count) && longValues > 0);
          return isCommon && isOdd && !rules.comparedTexts?.includes(word);
        })
        .map(([word]) => {
          const words = [...new Set([...(read.nulls ?? USUAL_NULLS), word])].join(',');
          const key = name === null ? 'the account' : quote(name);
          return {
            subject: `placeholder ${name} ${word}`,
            text: `many rows have ${quote(word)} as ${key}, and so count as one; if it means no value, pass --null ${shellWord(words)}`,
          };
        }),
    );
  }
}

/**
 * One row in so many is looked at. The longer the input, the fewer it takes to see a share of it. The strides are
 * prime, so as not to fall in with a pattern.
 */
function strideAt(row: number): number {
  if (row < 1000) return 1;
  // The stride changes at a row that both fall on, so the rows looked at do not depend on where batches end.
  return row < 257 * 2053 ? 257 : 2053;
}

function nextLook(row: number): number {
  const stride = strideAt(row);
  return Math.ceil(row / stride) * stride;
}
