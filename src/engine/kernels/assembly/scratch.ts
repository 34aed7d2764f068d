import { MAX_EVENTS, MAX_ROWS } from './layout';

/** Takes a value that is loaded only to fetch its cache line, so that the load is not optimised away. */
export const SINK: usize = 128;

// PROBES and EVENTS overlap, because their kernels never run at once. A span and its windows do, so theirs lie apart.
export const PROBES: usize = 256;
export const EVENTS: usize = 256;
export const READERS: usize = EVENTS + 16 * MAX_EVENTS;
/** With a lookup, a row is listed once to enter and once to read. */
export const CUTOFFS: usize = READERS + 16 * (2 * MAX_ROWS + 1);
