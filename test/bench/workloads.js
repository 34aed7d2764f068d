import { closeSync, openSync, writeSync } from 'node:fs';

const START = Date.UTC(2026, 0, 1);
const SHOPS = ['Harbour Books', '"Oak, Ash and Elm"', 'Hilltop Garage', '"Studio ""Nine"""', 'Bäckerei Süd'];
const LINES_A_WRITE = 20_000;

/** Park and Miller's generator: every run gets the same rows. */
function randomNumbers() {
  let state = 20_260_101;
  return (limit) => {
    state = (state * 48_271) % 2_147_483_647;
    return Math.floor((state / 2_147_483_647) * limit);
  };
}

/**
 * A hundred rows a second, in time order. One in 50 is under 1, and one in 25 of those is followed by a
 * large one within two minutes. No account has two rows at one time, on which peers would differ.
 */
export function* transactions(count, accounts) {
  const below = randomNumbers();
  const dueAt = new Map();
  let time = START;
  for (let number = 0; number < count; number++) {
    time += 1 + below(19);
    const probed = dueAt.get(number);
    dueAt.delete(number);
    const account = probed ?? 1 + below(accounts);
    const isSmall = probed === undefined && below(50) === 0;
    if (isSmall && below(25) === 0) dueAt.set(number + 1 + below(12_000), account);
    const ordinary = 100 + Math.floor(55_000 * (below(1e6) / 1e6) ** 4);
    const cents = isSmall ? 1 + below(99) : probed === undefined ? ordinary : 50_001 + below(150_000);
    yield { number, account, time, amount: (cents / 100).toFixed(2) };
  }
}

/** Spreads consecutive numbers over 32 bits, and gives none twice. */
const scattered = (number) => Math.imul(number, 0x9e3779b1) >>> 0;
const ipv4 = (bits) => [24, 16, 8, 0].map((shift) => (bits >>> shift) & 255).join('.');
const ipv6 = (bits) => `2001:db8:${(bits >>> 16).toString(16)}:${(bits & 0xffff).toString(16)}::`;

/** Blocks all over the address space, one in ten of them IPv6. Few addresses lie in any. */
export function cidrBlocks(count) {
  const below = randomNumbers();
  return Array.from({ length: count }, (_, index) => {
    const bits = below(2 ** 28) * 16;
    return index % 10 === 0 ? `${ipv6(bits)}/60` : `${ipv4(bits)}/28`;
  });
}

export function words(count) {
  const below = randomNumbers();
  const letter = () => String.fromCharCode(97 + below(26));
  return Array.from({ length: count }, () => Array.from({ length: 6 + below(8) }, letter).join(''));
}

export const SHAPES = {
  plain: { header: 'accountId,timestamp,amount', line: (row) => `${row.account},${row.time},${row.amount}` },
  wide: {
    header: 'transactionId,timestamp,accountId,merchant,category,amount,country,lat,lon',
    line: ({ number, time, account, amount }) =>
      [
        `t${number}`,
        new Date(time).toISOString(),
        `card-${account}`,
        SHOPS[number % 5],
        'retail',
        amount,
        'DE',
      ]
        .concat(`52.${1000 + (account % 9000)}`, `-13.${1000 + (number % 9000)}`)
        .join(','),
  },
  online: {
    header: 'accountId,timestamp,amount,ip,email',
    line({ number, time, account, amount }) {
      const bits = scattered(number);
      const ip = number % 10 === 0 ? `${ipv6(bits)}1` : ipv4(bits);
      return `${account},${time},${amount},${ip},${bits.toString(36)}@mail.example`;
    },
  },
  // Milliseconds become seconds, so that 600,000 rows span ten weeks and windows of 30 days fill and slide.
  labelled: {
    header: 'accountId,timestamp,amount,label,terminal',
    line({ number, time, account, amount }) {
      const bits = scattered(number);
      return `${account},${START + 1000 * (time - START)},${amount},${+(bits % 127 === 0)},${bits % 10_000}`;
    },
  },
  ndjson: { line: (row) => `{"accountId":${row.account},"timestamp":${row.time},"amount":${row.amount}}` },
};

export function writeRows(path, shape, rows) {
  const { header, line } = SHAPES[shape];
  const fd = openSync(path, 'w');
  const lines = header ? [header] : [];
  const flush = () => writeSync(fd, `${lines.splice(0).join('\n')}\n`);
  for (const row of rows) {
    if (lines.length === LINES_A_WRITE) flush();
    lines.push(line(row));
  }
  flush();
  closeSync(fd);
}

export function* eachAccountOnce(rows) {
  for (const row of rows) yield { ...row, account: 4e15 + row.number };
}

export function shuffled(rows) {
  const below = randomNumbers();
  const all = [...rows];
  for (let index = all.length - 1; index > 0; index--) {
    const other = below(index + 1);
    [all[index], all[other]] = [all[other], all[index]];
  }
  return all;
}
