// An upstream on the official 2.x server package, with what the conformance suite's server scenarios ask for.
// /both speaks every revision, /stateless only 2026-07-28, and /older only those with a handshake.
import { randomUUID } from 'node:crypto';
import { toNodeHandler } from '@modelcontextprotocol/node';
import { WebStandardStreamableHTTPServerTransport, createMcpHandler, isLegacyRequest } from '@modelcontextprotocol/server';
import { offerings } from './offerings.mjs';
import { listen, obey, say } from './lines.mjs';

const sessions = new Map();
const build = () => offerings(stateless.notify);
const stateless = createMcpHandler(build, { legacy: 'reject' });

async function older(request) {
  const id = request.headers.get('mcp-session-id');
  if (id) return sessions.get(id)?.handleRequest(request) ?? new Response(null, { status: 404 });
  const transport = new WebStandardStreamableHTTPServerTransport({
    sessionIdGenerator: randomUUID,
    onsessioninitialized: (opened) => void sessions.set(opened, transport),
    onsessionclosed: (closed) => void sessions.delete(closed),
  });
  await build().connect(transport);
  return transport.handleRequest(request);
}

const { server, origin } = await listen();
server.on(
  'request',
  toNodeHandler({
    async fetch(request) {
      if (!['127.0.0.1', 'localhost'].includes(new URL(request.url).hostname)) return new Response(null, { status: 403 });
      const path = new URL(request.url).pathname;
      const handshake = path === '/older' || (path === '/both' && (await isLegacyRequest(request)));
      return handshake ? older(request) : stateless.fetch(request);
    },
  }),
);
say({ origin });
await obey({});
