import { counted } from '../../model/text.js';

type Level = 'notice' | 'warn';

/** What there is to say of some files. What several have in common is said once. */
export class Remarks {
  private readonly byText = new Map<string, { readonly level: Level; readonly files: string[] }>();

  add(level: Level, text: string, file: string): void {
    const remark = this.byText.get(text) ?? { level, files: [] };
    remark.files.push(file);
    this.byText.set(text, remark);
  }

  tell(listener: Record<Level, (text: string) => void>): void {
    for (const [text, { level, files }] of this.byText) {
      const others = files.length > 1 ? ` and ${counted(files.length - 1, 'more file')}` : '';
      listener[level](`${files[0]}${others}: ${text}`);
    }
  }
}
