// The official SDK's client, which is told a URL and nothing else. It does its own OAuth.
// Usage: node client.mjs ROUTE_URL
import { UnauthorizedError } from '@modelcontextprotocol/sdk/client/auth.js';
import { Client } from '@modelcontextprotocol/sdk/client/index.js';
import { StreamableHTTPClientTransport } from '@modelcontextprotocol/sdk/client/streamableHttp.js';
import { ToolListChangedNotificationSchema } from '@modelcontextprotocol/sdk/types.js';
import { listen, obey } from './lines.mjs';

const { server, origin } = await listen();
const saved = {};
const secrets = [];
let code;
server.on('request', (request, response) => {
  code = new URL(request.url, origin).searchParams.get('code') ?? code;
  response.setHeader('Content-Type', 'text/html');
  response.end('<h1>Back at the client</h1>');
});

const authProvider = {
  redirectUrl: `${origin}/callback`,
  clientMetadata: {
    client_name: 'SDK client',
    redirect_uris: [`${origin}/callback`],
    grant_types: ['authorization_code', 'refresh_token'],
    token_endpoint_auth_method: 'none',
  },
  clientInformation: () => saved.client,
  saveClientInformation: (client) => (saved.client = client),
  tokens: () => saved.tokens,
  saveTokens: (tokens) => secrets.push((saved.tokens = tokens).access_token, tokens.refresh_token),
  invalidateCredentials: () => delete saved.tokens,
  codeVerifier: () => saved.verifier,
  saveCodeVerifier: (verifier) => secrets.push((saved.verifier = verifier)),
  redirectToAuthorization: (url) => (saved.open = url.href),
};

let client;
let transport;
let announcements = 0;

await obey({
  /** Answers {open} if a person must go there first. */
  async connect() {
    if (code) {
      secrets.push(code);
      await transport.finishAuth(code);
      code = undefined;
    }
    await client?.close();
    client = new Client({ name: 'system-test', version: '1' });
    client.setNotificationHandler(ToolListChangedNotificationSchema, () => announcements++);
    transport = new StreamableHTTPClientTransport(new URL(process.argv[2]), { authProvider });
    try {
      await client.connect(transport);
    } catch (error) {
      if (error instanceof UnauthorizedError) return { open: saved.open };
      throw error;
    }
    return { server: client.getServerVersion().name };
  },
  list: () => client.listTools(),
  call: ({ name }) => client.callTool({ name }, undefined, { timeout: 20_000, onprogress: () => client.callTool({ name: 'go' }) }),
  announcements: () => ({ count: announcements }),
  end: () => transport.terminateSession(),
  loseAccessToken: () => void (saved.tokens.access_token = 'lost'),
  secrets: () => secrets,
});
