import { signatureOf } from '../../../language/signature.js';
import type { Aggregate, Expression, Feature } from '../../../language/tree.js';
import { FoldWindow } from './fold-window.js';
import { FOLDS } from './folds.js';

function isNeverNull(node: Expression | null): boolean {
  return (node?.type === 'field' || node?.type === 'derived') && node.name === 'amount';
}

/**
 * A count beside a sum of the same rows is the size of the sum's window, and needs none of its own. A row's
 * time goes mostly into fetching its key's windows from memory, so one window less matters.
 *
 * For each feature, the index of the one whose window it reads; -1 if it has its own.
 */
export function countHosts(features: readonly Feature[]): number[] {
  const rowsOf = ({ where, overMs, delayMs, current }: Feature): string =>
    signatureOf([where, overMs, delayMs, current]);
  return features.map((count) =>
    count.aggregate === 'count' && count.delayMs === 0
      ? features.findIndex(
          (host) => host.aggregate in FOLDS && isNeverNull(host.of) && rowsOf(host) === rowsOf(count),
        )
      : -1,
  );
}

/** A window of its own, for a count that must outlive its host's, or must not see all of it. */
export function ownCountWindow(hostAggregate: Aggregate, hostState: unknown): number[] {
  const host = new FoldWindow(FOLDS[hostAggregate as keyof typeof FOLDS]);
  return new FoldWindow(FOLDS.count).filledAt(hostState === null ? [] : host.timesIn(hostState as number[]));
}
