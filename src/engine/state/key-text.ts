/** A key of several columns is one text: the parts, joined with `/` so that different keys never meet. */

export function escapeKeyPart(part: string): string {
  return part.includes('/') || part.includes('\\') ? part.replace(/[/\\]/g, '\\$&') : part;
}

export function splitKey(key: string): string[] {
  return (key.match(/(?:\\.|[^/\\])+/gs) ?? []).map((part) => part.replace(/\\(.)/gs, '$1'));
}
