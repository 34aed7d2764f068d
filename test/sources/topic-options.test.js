import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { afterEach, expect, test, vi } from 'vitest';
import { addBacktest } from '../../src/cli/backtest.js';
import { addDetect } from '../../src/cli/detect.js';
import { inputSettings } from '../../src/cli/input-options.js';
import { installCommand } from '../../src/kafka/install-advice.js';
import { clientSettings } from '../../src/kafka/properties.js';
import { folderWith, fraudctl, ROOT } from '../support/cli.js';

const URL = 'kafka://127.0.0.1:1/pay';
const settingsOf = (properties) =>
  clientSettings({ properties: new Map(Object.entries(properties)) }, '--source-property');

function parsed(words) {
  const [name, ...args] = words.split(' ');
  const program = new Command();
  ({ detect: addDetect, backtest: addBacktest })[name](program, () => {});
  const [command] = program.commands;
  return inputSettings(command, command.parseOptions(args).operands);
}

afterEach(() => vi.unstubAllEnvs());

test('detect follows a topic, and backtest stops at its end', () => {
  expect(
    [`detect ${URL}`, `detect ${URL} --until-end`, `backtest ${URL}`].map(
      (words) => parsed(words).source.untilEnd,
    ),
  ).toEqual([false, true, true]);
});

test.each([
  [
    'detect kafka://me:hunter2@127.0.0.1:1/pay',
    /^the input is not of the form kafka:\/\/HOST:PORT\/TOPIC; [^@]*$/,
  ],
  [`detect ${URL} rows.csv`, /must be the only input/],
  [`detect ${URL} --group g`, /add --checkpoint/],
  [`detect ${URL} --sort --checkpoint state`, /use --until-end/],
  [`detect ${URL} --follow`, /followed anyway/],
  [`detect ${URL} --input-format csv`, /one JSON object/],
  [`detect ${URL} --out ${URL}`, /would read what it writes/],
  [`detect rows.csv --out ${URL} --rejects ${URL}`, /named for two outputs/],
  [`detect rows.csv --out ${URL} --format csv`, /leave --format out/],
  [`backtest rows.csv --out ${URL}`, /name a file/],
  ['detect rows.csv --until-end', /is for reading kafka:/],
  [`detect ${URL} --sink-property a=b`, /is for writing to kafka:/],
])('%s is refused', (words, message) => expect(() => parsed(words)).toThrow(message));

test('properties may be spelled as for Flink, and what is secret or from the environment is hidden', () => {
  vi.stubEnv('KAFKA_CA', 'from-outside');
  const { properties, secrets, startsAtEnd } = settingsOf({
    'properties.security.protocol': 'SASL_SSL',
    'properties.sasl.jaas.config': 'PlainLoginModule required username="me" password="hun\\"ter2";',
    'ssl.ca.pem': 'env:KAFKA_CA',
    'auto.offset.reset': 'latest',
  });
  expect([properties, startsAtEnd]).toEqual([
    {
      'security.protocol': 'SASL_SSL',
      'sasl.username': 'me',
      'sasl.password': 'hun"ter2',
      'ssl.ca.pem': 'from-outside',
    },
    true,
  ]);
  expect(secrets.hide('SASL_SSL hun"ter2 from-outside')).toBe('SASL_SSL ****** ******');
});

test.each([
  [{ 'sasl.password': 'env:NOT_SET_ANYWHERE' }, /NOT_SET_ANYWHERE is not set/],
  [{ 'properties.isolation.level': 'read_uncommitted' }, /only committed records are read/],
  [{ 'scan.startup.mode': 'group-offsets' }, /must be earliest or latest/],
])('the properties %o are refused', (properties, message) =>
  expect(() => settingsOf(properties)).toThrow(message),
);

test.skipIf(existsSync(join(ROOT, 'node_modules/@confluentinc')))(
  'without the client, a topic says what to install',
  () => {
    const { status, stderr } = fraudctl(['detect', URL], { env: { NODE_PATH: '' } });
    expect([status, stderr]).toEqual([
      2,
      expect.stringMatching(/is not installed; run\n {2}npm install .* @confluentinc\/kafka-javascript\n$/),
    ]);
  },
);

test('the command that installs the client fits the way that fraudctl was installed', () => {
  const root = folderWith({ 'app/package.json': '{}' });
  mkdirSync(join(root, 'global/lib'), { recursive: true });
  const homes = [
    'global/lib/node_modules/fraudctl/',
    'app/node_modules/fraudctl/',
    'app/node_modules/.pnpm/fraudctl@1/node_modules/fraudctl/',
    'checkout/',
  ];
  expect(homes.map((home) => installCommand('c', join(root, home)).replace(root, '~'))).toEqual([
    'npm install --global --prefix ~/global c',
    'npm install --prefix ~/app c',
    'pnpm add --dir ~/app c',
    'npm install --prefix ~/checkout --no-save --save-prod c',
  ]);
});
