import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';
const WAY_OUT =
  'install it (on Debian: sudo apt-get install chromium), or set CHROMIUM_PATH to a Chrome or Chromium';

function onPath(name) {
  return (process.env.PATH ?? '')
    .split(delimiter)
    .map((folder) => join(folder, name))
    .find(existsSync);
}

function findChromium() {
  return process.env.CHROMIUM_PATH || NAMES.map(onPath).find(Boolean) || [MAC_CHROME].find(existsSync);
}

/** Only as root on Debian, which is to say in a fresh container. */
async function installChromium() {
  if (process.getuid?.() !== 0 || !onPath('apt-get')) {
    throw new Error(`The report's test needs Chromium: ${WAY_OUT}.`);
  }
  const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }, maxBuffer: 2 ** 26 };
  const aptGet = (...args) =>
    promisify(execFile)('apt-get', ['-qq', '-o', 'DPkg::Lock::Timeout=300', ...args], options);
  try {
    await aptGet('update');
    await aptGet('install', '-y', '--no-install-recommends', 'chromium');
  } catch (cause) {
    throw new Error(`The report's test needs Chromium, and apt-get failed: ${WAY_OUT}.`, { cause });
  }
}

export async function launchChromium() {
  if (!findChromium()) await installChromium();
  return chromium.launch({
    executablePath: findChromium(),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  });
}
