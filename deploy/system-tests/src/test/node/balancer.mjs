// Stands before a route: adds a token to each request, and sends each to the next replica. It holds nothing back.
// Usage: node balancer.mjs TOKEN ROUTE_URL...
import { request as send } from 'node:http';
import { pipeline } from 'node:stream';
import { listen, obey, say } from './lines.mjs';

const [token, ...replicas] = process.argv.slice(2);
const posts = replicas.map(() => 0);
let turn = 0;
const { server, origin } = await listen();
server.on('request', (request, response) => {
  // A GET takes no turn, so that two POSTs in a row never reach the same replica.
  const next = (request.method === 'POST' ? turn++ : turn) % replicas.length;
  if (request.method === 'POST') posts[next]++;
  const onward = send(replicas[next], { method: request.method, headers: { ...request.headers, authorization: `Bearer ${token}` } }, (reply) => {
    response.writeHead(reply.statusCode, reply.headers).flushHeaders();
    pipeline(reply, response, () => {});
  });
  onward.on('error', () => response.destroy());
  response.on('close', () => response.writableFinished || onward.destroy());
  request.pipe(onward);
});
say({ url: `${origin}/mcp` });
await obey({ posts: () => posts });
