import { execFile } from 'node:child_process';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

const run = promisify(execFile);
const COPY_DEPENDENCIES = 'org.apache.maven.plugins:maven-dependency-plugin:3.8.1:copy-dependencies';
const LOWEST_JAVA = 17;

export const cacheFolder = () => join(process.env.XDG_CACHE_HOME || join(homedir(), '.cache'), 'fraudctl');

function placesOf(component) {
  const pom = fileURLToPath(new URL(`${component}.pom.xml`, import.meta.url));
  const pin = createHash('sha256').update(readFileSync(pom)).digest('hex').slice(0, 12);
  return { pom, home: join(cacheFolder(), `${component}-${pin}`) };
}

/** Undefined if they have not been fetched. */
export function installedJars(component) {
  const { home } = placesOf(component);
  return existsSync(home) ? join(home, 'lib') : undefined;
}

/** The folder with the jars of `flink` or `kafka`. Maven fetches them the first time. */
export async function installJars(component) {
  await checkJava();
  const { pom, home } = placesOf(component);
  if (existsSync(home)) return join(home, 'lib');

  console.error(`Fetching ${component} with Maven into ${home}`);
  mkdirSync(cacheFolder(), { recursive: true });
  // Moved into place when whole, so that a download that broke off is never taken for an install.
  const partial = mkdtempSync(`${home}.partial-`);
  try {
    const options = ['-DincludeScope=runtime', `-DoutputDirectory=${join(partial, 'lib')}`];
    await run('mvn', ['--batch-mode', '--quiet', '--file', pom, COPY_DEPENDENCIES, ...options]);
    if (!existsSync(home)) renameSync(partial, home);
  } catch (error) {
    if (error.code === 'ENOENT') throw new Error('mvn was not found; install Maven, which fetches the jars');
    throw new Error(`Maven could not fetch ${component}:\n${error.stdout || error.message}`);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return join(home, 'lib');
}

async function checkJava() {
  const { stderr } = await run('java', ['-version']).catch(() => ({ stderr: '' }));
  const major = Number(/version "(\d+)/.exec(stderr)?.[1] ?? 0);
  if (major < LOWEST_JAVA)
    throw new Error(`Flink and Kafka need Java ${LOWEST_JAVA} on the PATH; install it`);
}
