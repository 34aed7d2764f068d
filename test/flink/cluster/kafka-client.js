import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { cacheFolder } from './install.js';

export const CLIENT = '@confluentinc/kafka-javascript';
const CLIENT_VERSION = '1.9.0';
const LIBRDKAFKA_VERSION = '2.14';

async function run(command, args, options = {}) {
  try {
    await promisify(execFile)(command, args, { maxBuffer: 2 ** 28, ...options });
  } catch (error) {
    if (error.code === 'ENOENT') throw new Error(`${command} was not found; install it`);
    throw new Error(`${command} ${args[0]} failed:\n${(error.stderr || error.message).slice(-2000)}`);
  }
}

/** A conda prefix cannot be moved, so a file of its own says that it is whole. */
async function installLibrdkafka() {
  const prefix = join(cacheFolder(), `librdkafka-${LIBRDKAFKA_VERSION}`);
  const stamp = join(prefix, 'installed');
  if (existsSync(stamp)) return prefix;
  rmSync(prefix, { recursive: true, force: true });
  const wanted = `librdkafka=${LIBRDKAFKA_VERSION}`;
  await run('micromamba', ['create', '-y', '-q', '-p', prefix, '-c', 'conda-forge', wanted]);
  writeFileSync(stamp, '');
  return prefix;
}

/** The makers' own binary lies on GitHub, which a machine with only package registries cannot reach. */
async function compile(project) {
  const prefix = await installLibrdkafka();
  const nodePrefix = dirname(dirname(process.execPath));
  const headers = existsSync(join(nodePrefix, 'include/node/node.h')) ? [`--nodedir=${nodePrefix}`] : [];
  const env = {
    ...process.env,
    BUILD_LIBRDKAFKA: '0',
    CKJS_LINKING: 'dynamic',
    CXXFLAGS: `-I${prefix}/include/librdkafka`,
    LDFLAGS: `-L${prefix}/lib -Wl,-rpath,${prefix}/lib`,
  };
  // `npm explore` puts npm's own node-gyp on the path.
  await run('npm', ['explore', CLIENT, '--', 'node-gyp', 'rebuild', ...headers], { cwd: project, env });
}

/** The `node_modules` folder with Confluent's client, for NODE_PATH. It is built the first time. */
export async function installClient() {
  const home = join(cacheFolder(), `kafka-client-${CLIENT_VERSION}-abi${process.versions.modules}`);
  if (existsSync(home)) return join(home, 'node_modules');

  console.error(`Building ${CLIENT} with micromamba, make and a C++ compiler into ${home}`);
  mkdirSync(cacheFolder(), { recursive: true });
  const partial = mkdtempSync(`${home}.partial-`);
  try {
    writeFileSync(join(partial, 'package.json'), '{ "private": true }');
    const install = ['install', '--prefix', partial, '--no-audit', '--ignore-scripts'];
    await run('npm', [...install, `${CLIENT}@${CLIENT_VERSION}`]);
    await compile(partial);
    await run(process.execPath, ['--eval', `require('${CLIENT}')`], { cwd: partial });
    if (!existsSync(home)) renameSync(partial, home);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return join(home, 'node_modules');
}
