#!/usr/bin/env node
// This folder is CommonJS, because starting Node's loader of ES modules takes a tenth of a short run.
const { loadBundle } = require('./bundle.js');

async function start(args) {
  // The bundle starts sooner, but needs a Node that can require ES modules.
  const { main } = process.features.require_module
    ? loadBundle(args)
    : await import('../dist/cli/program.js');
  process.exitCode = await main(args);
}

start(process.argv.slice(2));
