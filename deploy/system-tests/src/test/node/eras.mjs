// The official SDK's clients: 1.x with a handshake, and 2.x held to 2026-07-28. Both answer whatever a server asks.
import { Client as Client2, StreamableHTTPClientTransport as Transport2 } from '@modelcontextprotocol/client';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { CreateMessageRequestSchema, ElicitRequestSchema } from '@modelcontextprotocol/sdk/types.js';
import { obey } from './lines.mjs';

const info = { name: 'matrix', version: '1' };
const capabilities = { elicitation: { form: {} }, sampling: {} };
const elicit = () => ({ action: 'accept', content: { name: 'elicited-name' } });
const sample = () => ({ role: 'assistant', model: 'none', content: { type: 'text', text: 'sampled-text' } });
let client;
let call;

await obey({
  async connect({ era, url }) {
    await client?.close();
    if (era === 'older') {
      client = new Client(info, { capabilities });
      client.setRequestHandler(ElicitRequestSchema, elicit);
      client.setRequestHandler(CreateMessageRequestSchema, sample);
      await client.connect(new StreamableHTTPClientTransport(new URL(url)));
      call = (params, options) => client.callTool(params, undefined, options);
      return { revision: client.transport.protocolVersion };
    }
    client = new Client2(info, { capabilities, versionNegotiation: { mode: { pin: '2026-07-28' } } });
    client.setRequestHandler('elicitation/create', elicit);
    client.setRequestHandler('sampling/createMessage', sample);
    await client.connect(new Transport2(new URL(url)));
    call = (params, options) => client.callTool(params, options);
    return { revision: client.getNegotiatedProtocolVersion() };
  },
  ask: ({ method, params }) => client[method](params && JSON.parse(params)),
  async call({ name, params }) {
    const progress = [];
    const result = await call({ name, arguments: JSON.parse(params) }, { timeout: 20_000, onprogress: (step) => progress.push(step.progress) });
    return { ...result, progress };
  },
});
