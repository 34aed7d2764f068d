import { createRequire } from 'node:module';

/** Loads a package at its first use, so that a run which does not need it starts sooner. */
export function lazyPackage<T>(name: string): () => T {
  let loaded: T | undefined;
  return () => {
    loaded ??= createRequire(import.meta.url)(name) as T;
    return loaded;
  };
}
