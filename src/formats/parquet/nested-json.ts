import { MAX_RECORD_BYTES } from '../../model/limits.js';
import type { LeafCursor } from './leaf-cursor.js';
import { collectionOf, type Field } from './schema.js';
import { TextBuffer } from './text-buffer.js';

/** Takes one value's entries from each leaf under a field. */
type ReadJson = () => string;

/** Puts a list or a map together from the levels of its leaves, as JSON with every digit of its numbers. */
export class NestedJson {
  private readonly readColumn: ReadJson;
  private readonly scratch = new TextBuffer();
  private length = 0;

  /** There is a cursor for each of the field's leaves. */
  constructor(
    field: Field,
    private readonly cursors: readonly LeafCursor[],
  ) {
    const read = this.readerOf(field, this.contentReader(field));
    // A struct around the field may be null too.
    const isRepeated = field.element.repetition_type === 'REPEATED';
    this.readColumn = this.unlessAbsent(field, field.definition - Number(isRepeated), 'null', read);
  }

  /** The next row's value. Empty for null, and undefined if it is over the limit for a record. */
  read(): string | undefined {
    this.length = 0;
    const json = this.readColumn();
    if (this.length > MAX_RECORD_BYTES) return undefined;
    return json === 'null' ? '' : json;
  }

  private cursorsOf({ leaves }: Field): LeafCursor[] {
    return this.cursors.filter(({ leaf }) => leaves.includes(leaf));
  }

  /** A null or an empty list has one entry in each leaf under it. */
  private unlessAbsent(field: Field, definition: number, absent: string, read: ReadJson): ReadJson {
    const cursors = this.cursorsOf(field);
    return () => {
      if (cursors[0].definition >= definition) return read();
      for (const cursor of cursors) cursor.skipEntry();
      return absent;
    };
  }

  private readerOf(field: Field, readContent: ReadJson, brackets: string = '[]'): ReadJson {
    if (field.element.repetition_type !== 'REPEATED')
      return this.unlessAbsent(field, field.definition, 'null', readContent);
    const [first] = this.cursorsOf(field);
    return this.unlessAbsent(field, field.definition, brackets, () => {
      const items: string[] = [];
      do {
        const item = readContent();
        if (++this.length <= MAX_RECORD_BYTES) items.push(item);
      } while (first.repetition === field.repetition);
      return brackets[0] + items.join(',') + brackets[1];
    });
  }

  private memberReaders({ children }: Field): ReadJson[] {
    return children.map((child) => this.readerOf(child, this.contentReader(child)));
  }

  /** For a field that is known to be there. */
  private contentReader(field: Field): ReadJson {
    if (field.children.length === 0) return this.valueReader(this.cursorsOf(field)[0]);
    const collection = collectionOf(field);
    if (collection === 'list') return this.listReader(field);
    if (collection === 'map' && field.children[0].children.length === 2)
      return this.mapReader(field.children[0]);
    const members = this.memberReaders(field);
    const keys = field.children.map(({ element }) => JSON.stringify(element.name));
    return () => `{${members.map((read, index) => `${keys[index]}:${read()}`).join(',')}}`;
  }

  /** The repeated field usually only wraps the element. In the layouts of older writers it is the element. */
  private listReader({ element, children: [repeated] }: Field): ReadJson {
    const isWrapper =
      repeated.children.length === 1 && !['array', `${element.name}_tuple`].includes(repeated.element.name);
    return this.readerOf(
      repeated,
      isWrapper ? this.memberReaders(repeated)[0] : this.contentReader(repeated),
    );
  }

  private mapReader(pairs: Field): ReadJson {
    const [readKey, readValue] = this.memberReaders(pairs);
    const readPair = (): string => {
      const key = readKey();
      return `${key[0] === '"' ? key : JSON.stringify(key)}:${readValue()}`;
    };
    return this.readerOf(pairs, readPair, '{}');
  }

  private valueReader(cursor: LeafCursor): ReadJson {
    const { scratch } = this;
    const isBare = cursor.leaf.type === 'number' || cursor.leaf.type === 'boolean';
    return () => {
      scratch.beginRow();
      cursor.write(scratch);
      const { textStart, textEnd } = cursor;
      this.length += scratch.hasOverflowed ? MAX_RECORD_BYTES : textEnd - textStart;
      const text = scratch.bytes.toString('utf8', textStart, textEnd);
      return isBare && !text.endsWith('Infinity') ? text || 'null' : JSON.stringify(text);
    };
  }
}
