#!/usr/bin/env node
import { loadBundle } from './bundle.js';

// The bundle starts sooner, but needs a Node that can require ES modules.
const { main } = process.features.require_module ? loadBundle() : await import('../dist/cli/program.js');

process.exitCode = await main(process.argv.slice(2));
