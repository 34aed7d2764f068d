import { failureLines, printable } from './describe.js';
import type { FileResult, TestResult } from './run-tests.js';

/** A file that could not be loaded. */
export interface BrokenFile {
  readonly name: string;
  readonly error: string;
}

/** XML cannot hold most control characters at all, not even as references. */
function xml(text: string): string {
  return printable(text).replace(/[<>&"]/g, (mark) => `&#${mark.charCodeAt(0)};`);
}

function testCase(file: string, { test, passed, pairings, decisions, notes }: TestResult): string {
  const opening = `    <testcase classname="${xml(file)}" name="${xml(test.name)}" file="${xml(file)}" line="${test.at.line}"`;
  if (passed) return `${opening}/>`;
  const details = [...failureLines(pairings, decisions), ...notes].map(xml).join('\n');
  return `${opening}>\n      <failure message="the ${decisions.length > 0 ? 'decisions' : 'alerts'} are not the expected ones">${details}</failure>\n    </testcase>`;
}

function countsOf(files: readonly (FileResult | BrokenFile)[]): string {
  const tests = files.flatMap((file) => ('tests' in file ? file.tests : []));
  const errors = files.filter((file) => 'error' in file).length;
  return `tests="${tests.length + errors}" failures="${tests.filter(({ passed }) => !passed).length}" errors="${errors}"`;
}

function loadFailure({ name, error }: BrokenFile): string {
  const lines = error.split('\n').map(xml);
  return `    <testcase classname="${xml(name)}" name="the file loads">\n      <error message="${lines[0]}">${lines.join('\n')}</error>\n    </testcase>`;
}

export function junitReport(files: readonly (FileResult | BrokenFile)[]): string {
  const suites = files.flatMap((file) => [
    `  <testsuite name="${xml(file.name)}" ${countsOf([file])}>`,
    ...('error' in file ? [loadFailure(file)] : file.tests.map((result) => testCase(file.name, result))),
    '  </testsuite>',
  ]);
  const head = [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites name="fraudctl test" ${countsOf(files)}>`,
  ];
  return [...head, ...suites, '</testsuites>', ''].join('\n');
}
