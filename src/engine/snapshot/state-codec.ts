/**
 * Saved state as frames of bytes, in a form that depends on no version of Node. The first frame is JSON, in which
 * each array of numbers and each long list is a reference. Their contents follow in order, each in as many frames
 * as it takes: numbers as they lie in memory, with the low byte first, and lists as JSON.
 */
import { Records, type SavedState } from './saved-state.js';

const ARRAY_TYPES = { f64: Float64Array, i32: Int32Array, u8: Uint8Array };
const BYTES_A_FRAME = 2 ** 24;
const RECORDS_A_FRAME = 2048;

type Attachment = Float64Array | Int32Array | Uint8Array | Records<unknown>;
type Description = readonly [type: keyof typeof ARRAY_TYPES | 'records', length: number];

function describe(attachment: Attachment): Description {
  if (attachment instanceof Records) return ['records', attachment.items.length];
  return [
    attachment instanceof Float64Array ? 'f64' : attachment instanceof Int32Array ? 'i32' : 'u8',
    attachment.length,
  ];
}

function bytesOf(array: Exclude<Attachment, Records<unknown>>): Uint8Array {
  return new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
}

/** No frame is empty. */
export function* encodeState(state: SavedState): Generator<Uint8Array> {
  const numbers = new Map<Attachment, number>();
  const text = JSON.stringify(state, (_, value) => {
    if (!ArrayBuffer.isView(value) && !(value instanceof Records)) return value;
    if (!numbers.has(value as Attachment)) numbers.set(value as Attachment, numbers.size);
    return { attachment: numbers.get(value as Attachment) };
  });
  const attachments = [...numbers.keys()];
  yield Buffer.from(`{"attachments":${JSON.stringify(attachments.map(describe))},"state":${text}}`);
  for (const attachment of attachments) {
    if (attachment instanceof Records) {
      for (let from = 0; from < attachment.items.length; from += RECORDS_A_FRAME)
        yield Buffer.from(JSON.stringify(attachment.items.slice(from, from + RECORDS_A_FRAME)));
    } else {
      for (let from = 0; from < attachment.byteLength; from += BYTES_A_FRAME)
        yield bytesOf(attachment).subarray(from, from + BYTES_A_FRAME);
    }
  }
}

/** Takes just the frames that `encodeState` gave. */
export function decodeState(nextFrame: () => Buffer): SavedState {
  const outline = String(nextFrame());
  const attachments = (JSON.parse(outline).attachments as Description[]).map(([type, length]): Attachment => {
    if (type === 'records') {
      const items: unknown[] = [];
      while (items.length < length) items.push(...JSON.parse(String(nextFrame())));
      return new Records(items);
    }
    const array = new ARRAY_TYPES[type](length);
    for (let from = 0; from < array.byteLength; from += BYTES_A_FRAME) bytesOf(array).set(nextFrame(), from);
    return array;
  });
  return JSON.parse(outline, (_, value) =>
    typeof value?.attachment === 'number' ? attachments[value.attachment] : value,
  ).state;
}
