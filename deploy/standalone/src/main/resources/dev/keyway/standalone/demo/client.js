// An OAuth 2.1 and MCP client. It knows only the route's URL, and keeps its token in this tab.

export const GATEWAY = document.body.dataset.gateway;
const ROUTE = `${GATEWAY}/mcp/all`;
const REDIRECT_URI = `${location.origin}/`;
const REVISION = '2026-07-28';

/** @typedef {{request: object, status: number, challenge: ?string, message: object}} Exchange */

export const isSignedIn = () => sessionStorage.getItem('token') !== null;

/** Sends one MCP request. A token that Keyway no longer takes is dropped. @returns {Promise<Exchange>} */
export async function send(method, params = {}) {
  const _meta = { 'io.modelcontextprotocol/protocolVersion': REVISION, 'io.modelcontextprotocol/clientCapabilities': {} };
  const request = { jsonrpc: '2.0', id: crypto.randomUUID(), method, params: { ...params, _meta } };
  const response = await fetch(ROUTE, {
    method: 'POST',
    headers: {
      'Content-Type': 'application/json',
      Accept: 'application/json, text/event-stream',
      'Mcp-Protocol-Version': REVISION,
      'Mcp-Method': method,
      ...(params.name && { 'Mcp-Name': params.name }),
      ...(isSignedIn() && { Authorization: `Bearer ${sessionStorage.getItem('token')}` }),
    },
    body: JSON.stringify(request),
  });
  if (response.status === 401) sessionStorage.removeItem('token');
  return { request, status: response.status, challenge: response.headers.get('WWW-Authenticate'), message: await messageOf(response) };
}

/** In an event stream, the response is the last event. */
async function messageOf(response) {
  const body = await response.text();
  if (!response.headers.get('Content-Type')?.startsWith('text/event-stream')) return JSON.parse(body || '{}');
  const events = body.split(/\r?\n\r?\n/).map(event => [...event.matchAll(/^data:(.*)/gm)].map(line => line[1]).join('\n').trim());
  return JSON.parse(events.filter(Boolean).pop() ?? '{}');
}

/** Follows Keyway's 401 to its metadata, registers, and leaves for the authorization page. */
export async function beginSignIn() {
  sessionStorage.removeItem('token');
  const { status, challenge } = await send('tools/list');
  const metadata = challenge?.match(/resource_metadata="([^"]+)"/)?.[1];
  if (!metadata) throw new Error(`${ROUTE} answered HTTP ${status}, and did not say where to sign in.`);
  const issuer = new URL((await json(metadata)).authorization_servers[0]);
  const server = await json(`${issuer.origin}/.well-known/oauth-authorization-server${issuer.pathname}`);
  const { client_id } = await json(server.registration_endpoint, {
    method: 'POST',
    headers: { 'Content-Type': 'application/json' },
    body: JSON.stringify({ client_name: 'Keyway tour', redirect_uris: [REDIRECT_URI], token_endpoint_auth_method: 'none' }),
  });
  const pending = { client_id, issuer: server.issuer, tokenEndpoint: server.token_endpoint, state: random(), verifier: random() };
  sessionStorage.setItem('pending', JSON.stringify(pending));
  location.assign(`${server.authorization_endpoint}?${new URLSearchParams({
    response_type: 'code',
    client_id,
    redirect_uri: REDIRECT_URI,
    resource: ROUTE,
    state: pending.state,
    code_challenge: base64url(await crypto.subtle.digest('SHA-256', new TextEncoder().encode(pending.verifier))),
    code_challenge_method: 'S256',
  })}`);
}

/** @param {URLSearchParams} reply the query with which the browser came back */
export async function finishSignIn(reply) {
  const pending = JSON.parse(sessionStorage.getItem('pending'));
  sessionStorage.removeItem('pending');
  if (!pending || reply.get('state') !== pending.state || reply.get('iss') !== pending.issuer) {
    throw new Error('That sign-in did not start in this tab. Sign in again.');
  }
  if (reply.has('error')) throw new Error(`Keyway answered ${reply.get('error')}. ${reply.get('error_description') ?? ''}`);
  const tokens = await json(pending.tokenEndpoint, {
    method: 'POST',
    body: new URLSearchParams({
      grant_type: 'authorization_code',
      client_id: pending.client_id,
      code: reply.get('code'),
      code_verifier: pending.verifier,
      redirect_uri: REDIRECT_URI,
      resource: ROUTE,
    }),
  });
  sessionStorage.setItem('token', tokens.access_token);
}

export async function json(url, options) {
  const response = await fetch(url, options);
  if (!response.ok) throw new Error(`${url} answered HTTP ${response.status}: ${await response.text()}`);
  return response.json();
}

const random = () => base64url(crypto.getRandomValues(new Uint8Array(32)));

const base64url = bytes => btoa(String.fromCharCode(...new Uint8Array(bytes))).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
