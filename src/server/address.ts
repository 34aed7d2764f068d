/** Where a server listens. */
export interface Address {
  /** A name or an IP address, with no brackets. */
  readonly host: string;
  /** 0 takes any that is free. */
  readonly port: number;
}

const HIGHEST_PORT = 65_535;

/** `HOST:PORT`, `[IPV6]:PORT`, or a port alone, which is on loopback. */
export function parseAddress(text: string): Address | undefined {
  const [, bracketed, name, port] = /^(?:\[([^\]]+)\]:|([^:[\]/\s]*):)?(\d+)$/.exec(text) ?? [];
  return Number(port) <= HIGHEST_PORT
    ? { host: bracketed || name || '127.0.0.1', port: Number(port) }
    : undefined;
}

export function addressText({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** By its text alone: any other name may come to stand for another machine. */
export function isLoopback(host: string): boolean {
  return /^(?:localhost|127(?:\.\d{1,3}){3}|::1)$/i.test(host);
}
