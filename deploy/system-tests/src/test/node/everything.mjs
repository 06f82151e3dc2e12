// The official reference server, over Streamable HTTP and over HTTP+SSE, on loopback only.
// Usage: node everything.mjs STREAMABLE_PORT SSE_PORT
import '../conformance/loopback.mjs';
import { obey, say } from './lines.mjs';

for (const [index, transport] of ['streamableHttp', 'sse'].entries()) {
  process.env.PORT = process.argv[2 + index];
  await import(`@modelcontextprotocol/server-everything/dist/transports/${transport}.js`);
}
say({ older: `http://127.0.0.1:${process.argv[2]}/mcp`, sse: `http://127.0.0.1:${process.argv[3]}/sse` });
await obey({});
