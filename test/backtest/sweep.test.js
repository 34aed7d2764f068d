import { describe, expect, it } from 'vitest';
import { isUnbeaten, sweepSettings } from '../../src/backtest/sweep.js';

describe('--sweep', () => {
  it.each([
    ['n=1,2, 5,2', ['1', '2', '5']],
    ['n=100..400:100', ['100', '200', '300', '400']],
    ['n=0.1..0.3:0.1', ['0.1', '0.2', '0.3']],
    ['n=-1..2:2,10', ['-1', '1', '10']],
    ['n=30s..2m:30s', ['30s', '1m', '90s', '2m']],
    ['n=0..1h:30m', ['0ms', '30m', '1h']],
    ['$n=GB,off', ['GB', 'off']],
  ])('reads %s', (option, values) => {
    expect(sweepSettings([option])).toEqual(values.map((n) => ({ n })));
  });

  it('makes a grid', () => {
    expect(sweepSettings(['a=1,2', 'b=x,y']).map(({ a, b }) => a + b)).toEqual(['1x', '1y', '2x', '2y']);
  });

  it.each([
    [['n'], /NAME=1,2,5/],
    [['n='], /a value is empty/],
    [['n=1..5'], /needs a start, an end and a step/],
    [['n=500,1,000'], /write 1000, not 1,000/],
    [['n=1..5:0'], /step must be over 0/],
    [['n=5..1:1'], /ends before it starts/],
    [['n=1m..5m:1'], /all be numbers or all be durations/],
    [['n=1..99999999999999:1'], /over 1,000 settings/],
    [['a=1..40:1', 'b=1..40:1'], /over 1,000 settings/],
    [['n=1', 'n=2'], /swept twice/],
  ])('refuses %j', (options, message) => {
    expect(() => sweepSettings(options)).toThrow(message);
  });
});

it('finds the settings that nothing beats', () => {
  const points = [
    [0.9, 0.1],
    [0.5, 0.5],
    [0.5, 0.5],
    [0.5, 0.4],
    [0.4, 0.5],
    [0.1, 0.9],
    [null, 0],
  ].map(([precision, recall]) => ({ precision, recall }));
  expect(points.map((point) => isUnbeaten(point, points))).toEqual([
    true,
    true,
    true,
    false,
    false,
    true,
    false,
  ]);
});
