import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout } from 'node:timers/promises';

/**
 * Posts at a steady rate, whatever the answers do. A delay counts from when its request was due, so a server that
 * pauses is charged for every request that had to wait. Returns the delays in milliseconds, sorted.
 */
export async function postAtRate({ url, rate, seconds, connections, requestAt }) {
  const delays = new Float64Array(Math.floor(rate * seconds));
  const free = [];
  let [sent, answered] = [0, 0];
  const sendDue = () => {
    const due = Math.min(delays.length, ((performance.now() - startedAt) * rate) / 1000);
    for (; sent < due && free.length > 0; sent++) {
      const line = free.shift();
      line.number = sent;
      line.socket.write(requestAt(sent));
    }
  };
  for (let count = 0; count < connections; count++) {
    const line = { socket: connect(new URL(url).port, '127.0.0.1').setNoDelay(), number: 0, text: '' };
    line.socket.on('data', (bytes) => {
      line.text += bytes.latin1Slice();
      const [headEnd, length] = [line.text.indexOf('\r\n\r\n'), /Content-Length: (\d+)/.exec(line.text)?.[1]];
      if (headEnd < 0 || line.text.length < headEnd + 4 + Number(length)) return;
      if (!line.text.startsWith('HTTP/1.1 200')) throw new Error(`a request failed: ${line.text}`);
      delays[answered++] = performance.now() - startedAt - (1000 * line.number) / rate;
      line.text = '';
      free.push(line);
      sendDue();
    });
    await once(line.socket, 'connect');
    free.push(line);
  }
  const startedAt = performance.now();
  for (; answered < delays.length; await setTimeout(1)) sendDue();
  for (const { socket } of free) socket.destroy();
  return delays.sort();
}
