/** A table of plain text, which a terminal and a page can both draw. */
export interface TextTable {
  readonly head: readonly { readonly title: string; readonly numeric: boolean }[];
  readonly rows: readonly { readonly cells: readonly string[]; readonly stressed: boolean }[];
}

export interface Column<Item> {
  readonly title: string;
  readonly text?: true;
  cell(item: Item): string;
}

export function tableOf<Item>(
  items: readonly Item[],
  columns: readonly Column<Item>[],
  isStressed: (item: Item) => boolean = () => false,
): TextTable {
  return {
    head: columns.map(({ title, text }) => ({ title, numeric: !text })),
    rows: items.map((item) => ({
      cells: columns.map((column) => column.cell(item)),
      stressed: isStressed(item),
    })),
  };
}
