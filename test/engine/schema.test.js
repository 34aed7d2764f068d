import { readdirSync, readFileSync } from 'node:fs';
import Ajv from 'ajv';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { KEYS } from '../../src/language/keys.js';
import { RANDOM_RULES, RICH_RULES, richFile, ruleFileOf } from './random-rules.js';

const schema = JSON.parse(readFileSync('fixtures/rules.schema.json', 'utf8'));
const validate = new Ajv({ allowUnionTypes: true }).compile(schema);
const errorsIn = (text) => (validate(parse(text)) ? [] : validate.errors);

test.each(Object.entries(KEYS))('the schema has the settings that the loader takes in: %s', (name, keys) => {
  const { properties } = name === 'file' ? schema : schema.definitions[name];
  expect(Object.keys(properties).sort()).toEqual([...keys].sort());
});

test.each(readdirSync('fixtures', { recursive: true }).filter((name) => name.endsWith('.yaml')))(
  'it accepts %s',
  (name) => {
    expect(errorsIn(readFileSync(`fixtures/${name}`, 'utf8'))).toEqual([]);
  },
);

test('it accepts random rules', () => {
  fc.assert(
    fc.property(
      fc.oneof(...Object.values(RANDOM_RULES)),
      (rule) => errorsIn(ruleFileOf([rule])).length === 0,
    ),
  );
});

test('it accepts random files with features and decisions', () => {
  const files = richFile(fc.oneof(...Object.values(RICH_RULES)));
  fc.assert(fc.property(files, (file) => errorsIn(ruleFileOf(file.rules, file)).length === 0));
});

test.each([
  '{ id: r }',
  '{ id: r, whn: true }',
  '{ id: r, sequence: [a, b] }',
  '{ id: r, when: true, suppress: 10 minutes }',
  '{ id: r, every: 1h, features: { f: { sum: a, avg: a } } }',
])('it refuses the rule %s', (rule) => {
  expect(errorsIn(`rules: [${rule}]`)).not.toEqual([]);
});
