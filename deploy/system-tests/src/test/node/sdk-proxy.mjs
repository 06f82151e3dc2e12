// A baseline for the benchmark: a proxy made of the official SDK's server and client, without any check or event.
// Usage: node sdk-proxy.mjs UPSTREAM_URL
import { Client, StreamableHTTPClientTransport } from '@modelcontextprotocol/client';
import { toNodeHandler } from '@modelcontextprotocol/node';
import { Server, createMcpHandler } from '@modelcontextprotocol/server';
import { listen, obey, say } from './lines.mjs';

const info = { name: 'sdk-proxy', version: '1' };
const upstream = new Client(info, { versionNegotiation: { mode: { pin: '2026-07-28' } } });
await upstream.connect(
  new StreamableHTTPClientTransport(new URL(process.argv[2]), { requestInit: { headers: { Authorization: 'Bearer upstream-access-sdk' } } }),
);

function build() {
  const mcp = new Server(info, { capabilities: { tools: {} } });
  mcp.setRequestHandler('tools/call', ({ params }) => upstream.request({ method: 'tools/call', params: { name: params.name, arguments: params.arguments } }));
  return mcp;
}

const { server } = await listen();
server.on('request', toNodeHandler(createMcpHandler(build)));
say({ port: server.address().port });
await obey({});
