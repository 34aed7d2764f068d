// Medians and percentiles. Each key's entries are a treap: a search tree by value that is also a heap by a hashed
// priority, which keeps it about as deep as the logarithm of its size. A node knows its subtree's size, so the
// value at any place in the order is found on one way down.
import { doubleAt, isNull, mix, NULL, setDouble } from './cells';
import { ENTRY, EVENT_BYTES, NO_ROW, ROW, SIGN, SLOT } from './events';
import { EVENTS } from './scratch';

// A node is an entry's three doubles in the log: two links, a size and the value.
const NODE_BYTES: usize = 24;
const LEFT: usize = 0;
const RIGHT: usize = 4;
const SIZE: usize = 8;
const VALUE: usize = 16;

/** A link is an entry's number, cut to these bits. So it stays good when the log moves its entries. */
const ID_BITS: i32 = 0x7fffffff;
const NONE: i32 = -1;
const MICROS: f64 = 1e6;

let nodes: usize = 0;
let baseId: i32 = 0;
let seed: u64 = 0;

function nodeOf(id: i32): usize {
  return nodes + NODE_BYTES * (((id - baseId) & ID_BITS) as usize);
}

function sizeOf(id: i32): i32 {
  return id === NONE ? 0 : load<i32>(nodeOf(id), SIZE);
}

function priorityOf(id: i32): u32 {
  return mix(mix(seed, id as u64), 0) as u32;
}

function resize(node: usize): void {
  store<i32>(node, 1 + sizeOf(load<i32>(node, LEFT)) + sizeOf(load<i32>(node, RIGHT)), SIZE);
}

/** Equal values are in the order of their entries. */
function precedes(node: usize, other: usize): bool {
  const value = load<f64>(node, VALUE);
  const otherValue = load<f64>(other, VALUE);
  return value < otherValue || (value === otherValue && node < other);
}

/** Parts a tree at a node, and writes the two roots to those addresses. */
function split(tree: i32, at: usize, before: usize, after: usize): void {
  if (tree === NONE) {
    store<i32>(before, NONE);
    store<i32>(after, NONE);
    return;
  }
  const node = nodeOf(tree);
  if (precedes(node, at)) {
    store<i32>(before, tree);
    split(load<i32>(node, RIGHT), at, node + RIGHT, after);
  } else {
    store<i32>(after, tree);
    split(load<i32>(node, LEFT), at, before, node + LEFT);
  }
  resize(node);
}

/** All of the first tree precedes the second. */
function join(first: i32, second: i32): i32 {
  if (first === NONE) return second;
  if (second === NONE) return first;
  const isFirstOnTop = priorityOf(first) > priorityOf(second);
  const top = nodeOf(isFirstOnTop ? first : second);
  if (isFirstOnTop) store<i32>(top, join(load<i32>(top, RIGHT), second), RIGHT);
  else store<i32>(top, join(first, load<i32>(top, LEFT)), LEFT);
  resize(top);
  return isFirstOnTop ? first : second;
}

/** `root` is the address of the link to the tree. */
function insert(root: usize, id: i32, value: f64): void {
  const node = nodeOf(id);
  const priority = priorityOf(id);
  store<f64>(node, value, VALUE);
  let link = root;
  while (load<i32>(link) !== NONE && priorityOf(load<i32>(link)) > priority) {
    const parent = nodeOf(load<i32>(link));
    store<i32>(parent, load<i32>(parent, SIZE) + 1, SIZE);
    link = parent + (precedes(node, parent) ? LEFT : RIGHT);
  }
  split(load<i32>(link), node, node + LEFT, node + RIGHT);
  resize(node);
  store<i32>(link, id);
}

function remove(root: usize, id: i32): void {
  const node = nodeOf(id);
  let link = root;
  while (load<i32>(link) !== id) {
    const parent = nodeOf(load<i32>(link));
    store<i32>(parent, load<i32>(parent, SIZE) - 1, SIZE);
    link = parent + (precedes(node, parent) ? LEFT : RIGHT);
  }
  store<i32>(link, join(load<i32>(node, LEFT), load<i32>(node, RIGHT)));
}

/** The value that so many others precede. */
function valueAt(tree: i32, place: i32): f64 {
  let node = nodeOf(tree);
  for (let rest = place; ; ) {
    const before = sizeOf(load<i32>(node, LEFT));
    if (rest === before) break;
    node = nodeOf(load<i32>(node + (rest < before ? LEFT : RIGHT)));
    if (rest > before) rest -= before + 1;
  }
  return load<f64>(node, VALUE);
}

/** Among that many sorted values, the place of the last one that is not past the percentile. */
export function placeOfRank(count: i32, rank: f64): i32 {
  return ((((count - 1) as f64) * rank) / 100) as i32;
}

/** The percentile, from the value at that place and the next. One that is a short decimal is given exactly. */
export function interpolate(low: f64, high: f64, count: i32, rank: f64): f64 {
  const share = (((count - 1) as f64) * rank - 100 * (placeOfRank(count, rank) as f64)) / 100;
  if (share <= 0 || low === high) return low + 0;
  const value = low * (1 - share) + high * share;
  const decimal = nearest(value * MICROS) / MICROS;
  return abs(value - decimal) <= 4 * f64.EPSILON * max(abs(low), abs(high)) ? decimal + 0 : value;
}

function read(key: usize, rank: f64): f64 {
  const count = load<i32>(key);
  if (count === 0) return NULL;
  const place = placeOfRank(count, rank);
  const tree = load<i32>(key, 4);
  return interpolate(valueAt(tree, place), valueAt(tree, min(place + 1, count - 1)), count, rank);
}

/** As the kernels of windows.ts. A key has two integers: its count, and the link to its tree. */
export function slideRanks(
  count: usize,
  current: bool,
  values: usize,
  ownNodes: usize,
  ownBaseId: i32,
  ownSeed: u32,
  rank: f64,
  cells: usize,
  out: usize,
): void {
  nodes = ownNodes;
  baseId = ownBaseId;
  seed = (ownSeed as u64) << 32;
  for (let event = EVENTS; event < EVENTS + EVENT_BYTES * count; event += EVENT_BYTES) {
    const key = cells + 8 * load<usize>(event, SLOT);
    const entry = load<i32>(event, ENTRY);
    const row = load<i32>(event, ROW);
    const sign = select<i32>(0, load<i32>(event, SIGN), isNull(doubleAt(values, entry)));
    if (!current && row !== NO_ROW) setDouble(out, row, read(key, rank));
    if (load<i32>(key) === 0) store<i32>(key, NONE, 4);
    if (sign > 0) insert(key + 4, (baseId + entry) & ID_BITS, doubleAt(values, entry));
    else if (sign < 0) remove(key + 4, (baseId + entry) & ID_BITS);
    store<i32>(key, load<i32>(key) + sign);
    if (current && row !== NO_ROW) setDouble(out, row, read(key, rank));
  }
}
