import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { startCluster } from './cluster.js';

/** CLUSTER names the "Logs and data" folder of a running `npm run flink:cluster`, to test on that one. */
export default async function setup(project) {
  if (process.env.CLUSTER) {
    project.provide('cluster', JSON.parse(readFileSync(join(process.env.CLUSTER, 'cluster.json'), 'utf8')));
    return undefined;
  }
  const { addresses, stop } = await startCluster();
  project.provide('cluster', addresses);
  return stop;
}
