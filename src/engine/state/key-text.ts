/** A key of several columns is shown as one text: the parts, joined with `/` so that different keys never meet. */

export function joinKey(parts: readonly string[]): string {
  return parts.length === 1 ? parts[0] : parts.map((part) => part.replace(/[/\\]/g, '\\$&')).join('/');
}

export function splitKey(key: string, partCount: number): string[] {
  if (partCount === 1) return [key];
  return (key.match(/(?:\\.|[^/\\])+/gs) ?? []).map((part) => part.replace(/\\(.)/gs, '$1'));
}
