import { once } from 'node:events';
import { createServer } from 'node:http';
import { Command } from 'commander';
import { onTestFinished } from 'vitest';
import { flinkJob } from '../../src/cli/flink-job.js';
import { addFlinkOptions } from '../../src/cli/flink-options.js';
import { warningsOf } from '../../src/flink/differences.js';
import { Endpoint } from '../../src/flink/gateway/endpoint.js';
import { compileJob } from '../../src/flink/sql/script.js';
import { scriptText } from '../../src/flink/sql/statement.js';
import { Secrets } from '../../src/model/secrets.js';

export const JOB_ID = 'a'.repeat(32);

/** What `flink sql` makes of these options, without starting the command. */
export async function compiled(args) {
  const [notices, warnings] = [[], []];
  const terminal = { notice: (text) => notices.push(text), warn: (text) => warnings.push(text) };
  const command = addFlinkOptions(new Command()).exitOverride().parse(args, { from: 'user' });
  const job = await flinkJob(command, terminal);
  const statements = compileJob(job);
  return {
    job,
    statements,
    script: scriptText(statements),
    notices,
    warnings: [...warnings, ...warningsOf(job)],
  };
}

/** `answer` gives `[status, body, headers]` for a request, or `'reset'` to cut its connection. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    const { method, url, headers } = request;
    const text = Buffer.concat(await request.toArray()).toString();
    const seen = { method, url, headers, statement: text && JSON.parse(text).statement };
    requests.push(seen);
    const reply = answer(seen);
    if (reply === 'reset') request.socket.destroy();
    else response.writeHead(reply[0], reply[2]).end(JSON.stringify(reply[1]));
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  onTestFinished(close);
  return { host: `127.0.0.1:${server.address().port}`, requests, close };
}

const javaError = (message) => [
  500,
  { errors: ['Internal server error.', `org.example.SomeException: ${message}`] },
];

/**
 * A stand-in that keeps the gateway's rules: a token gives the same page until the next is asked for, and a
 * table or a view is made once. `rowsOf(statement)` gives a result's rows, or throws Flink's error. The
 * list may have a `pageSize`, or be `endless`. `intercept(request, handle)` is a proxy in front of it.
 */
export async function mockGateway({
  rowsOf = () => undefined,
  intercept = (_, handle) => handle(),
  patienceMs,
} = {}) {
  const [operations, statements, created] = [[], [], new Set()];
  let sessions = 0;
  const run = (session, statement) => {
    statements.push(statement);
    const startsJob = /^(?:EXECUTE|SELECT)/.test(statement);
    try {
      if (statement.startsWith('CREATE') && created.has(session + statement))
        throw new Error('It already exists');
      created.add(session + statement);
      const rows = rowsOf(statement) ?? (statement.startsWith('EXECUTE') ? [[JOB_ID]] : []);
      return { rows, token: 0, jobID: startsJob ? JOB_ID : undefined };
    } catch (error) {
      return { error };
    }
  };
  const page = (operation, token, url) => {
    const { error, rows, jobID } = operation;
    if (error) return javaError(error.message);
    if (token === operation.token) operation.token++;
    else if (token !== operation.token - 1) return javaError(`Expecting token to be ${operation.token}`);
    const size = rows.pageSize ?? 1;
    if (token * size >= rows.length && !rows.endless) return [200, { resultType: 'EOS', jobID }];
    const data = rows.slice(token * size, (token + 1) * size).map((fields) => ({ kind: 'INSERT', fields }));
    const nextResultUri = url.replace(/result\/\d+/, `result/${token + 1}`);
    return [200, { resultType: 'PAYLOAD', jobID, results: { data }, nextResultUri }];
  };
  const handle = ({ url, statement }) => {
    const [, , , session, , index, action, token] = url.split(/[/?]/);
    if (session === undefined) return [200, { sessionHandle: `s${++sessions}` }];
    if (statement) return [200, { operationHandle: String(operations.push(run(session, statement)) - 1) }];
    if (action === 'result') return page(operations[index], Number(token), url);
    if (action === 'close') operations[index].isClosed = true;
    return [200, {}];
  };
  const server = await serve((request) => intercept(request, () => handle(request)));

  const [notices, warnings, stopper] = [[], [], new AbortController()];
  const warn = (text) => warnings.push(text);
  const stop = stopper.signal;
  const endpoint = new Endpoint(`http://${server.host}`, new Secrets(), { warn, stop, patienceMs });
  const client = { endpoint, stop, warn, notice: (text) => notices.push(text) };
  return { ...server, client, stopper, operations, statements, notices, warnings };
}
