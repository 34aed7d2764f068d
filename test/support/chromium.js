import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { promisify } from 'node:util';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, onTestFinished } from 'vitest';

const NAMES = ['chromium', 'chromium-browser', 'google-chrome', 'google-chrome-stable'];
const MAC_CHROME = '/Applications/Google Chrome.app/Contents/MacOS/Google Chrome';
const INSTALL_TIMEOUT_MS = 15 * 60_000;
/** Test files run side by side. One installs, and the others wait for it. */
const INSTALL_LOCK = join(tmpdir(), 'fraudctl-chromium.lock');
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
function canInstall() {
  return process.getuid?.() === 0 && onPath('apt-get') !== undefined;
}

async function installChromium() {
  if (!canInstall()) throw new Error(`The pages' tests need Chromium: ${WAY_OUT}.`);
  const options = { env: { ...process.env, DEBIAN_FRONTEND: 'noninteractive' }, maxBuffer: 2 ** 26 };
  const aptGet = 'apt-get -qq -o DPkg::Lock::Timeout=300';
  const script = `command -v chromium || { ${aptGet} update && ${aptGet} install -y --no-install-recommends chromium; }`;
  try {
    await promisify(execFile)('flock', [INSTALL_LOCK, 'sh', '-c', script], options);
  } catch (cause) {
    throw new Error(`The pages' tests need Chromium, and apt-get failed: ${WAY_OUT}.`, { cause });
  }
}

async function launchChromium() {
  if (!findChromium() || (canInstall() && existsSync(INSTALL_LOCK))) await installChromium();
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

/** Would close a cell, ask for a file and run a script, if it were taken as markup. */
export const MARKUP = `</td><img src="missing.png" onerror="document.title='ran'"><script>document.title='ran'</script>&amp;`;

/**
 * Runs a browser for the tests of one file, and returns a function that opens a page in it. `mishaps` gathers console
 * messages, errors, and requests for anything but the page.
 */
export function useChromium() {
  let browser;
  beforeAll(async () => {
    browser = await launchChromium();
  }, INSTALL_TIMEOUT_MS);
  afterAll(() => browser?.close());
  return async (path, options = {}) => {
    const url = pathToFileURL(path).href;
    // The page's own policy would hide a request that its markup makes.
    const page = await browser.newPage({ offline: true, bypassCSP: true, ...options });
    onTestFinished(() => page.close());
    const mishaps = [];
    page.on('console', (message) => mishaps.push(message.text()));
    page.on('pageerror', (error) => mishaps.push(error.message));
    page.on('request', (request) => request.url() === url || mishaps.push(request.url()));
    await page.goto(url);
    return { page, mishaps };
  };
}

export function boxesOf(page, selector) {
  return page
    .locator(selector)
    .evaluateAll((marks) => marks.map((mark) => mark.getBoundingClientRect().toJSON()));
}

/** How wide the page is on a screen of 380 pixels. Anything more would make it scroll sideways. */
export async function widthOnPhone(page) {
  await page.setViewportSize({ width: 380, height: 700 });
  return page.evaluate(() => document.documentElement.scrollWidth);
}

/** How many tables are wider than their place on a sheet of A4 with margins of 1 cm. */
export async function tablesCutInPrint(page) {
  await page.emulateMedia({ media: 'print' });
  await page.setViewportSize({ width: 718, height: 1047 });
  return page.$$eval('.scroll', (all) => all.filter((each) => each.scrollWidth > each.clientWidth).length);
}
