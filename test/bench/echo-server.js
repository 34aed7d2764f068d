// The least that a JSON service can do, for `serve` to be compared with.
import { createServer } from 'node:http';

const server = createServer((request, response) => {
  const chunks = [];
  request.on('data', (chunk) => chunks.push(chunk));
  request.on('end', () => {
    const { user, system } = request.method === 'GET' ? process.cpuUsage() : {};
    const body =
      request.method === 'GET'
        ? `fraudctl_cpu_seconds_total ${(user + system) / 1e6}\n`
        : JSON.stringify(JSON.parse(Buffer.concat(chunks)));
    response.writeHead(200, {
      'Content-Type': 'application/json',
      'Content-Length': Buffer.byteLength(body),
    });
    response.end(body);
  });
});
server.listen(0, '127.0.0.1', () => console.error(`listening on http://127.0.0.1:${server.address().port}`));
