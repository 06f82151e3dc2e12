// What each step does. A step counts as done only if Keyway's answer shows what its text promises.
import { GATEWAY, json, send } from './client.js';

/**
 * @typedef {object} Answer one request and what came back
 * @property {string} asked
 * @property {string} verdict
 * @property {'good'|'warn'|'bad'|'plain'} tone
 * @property {string} [text]
 * @property {string[]} [tools]
 * @property {object[]} [events]
 * @property {string} [raw] the messages, as JSON
 * @property {{label: string, url: string}} [link] where the person must go before the call can run
 * @property {string} [reason] Keyway's word for why the call did not run
 *
 * @typedef {object} Step
 * @property {string} action the button's label
 * @property {(show: (answer: Answer) => Answer, since: string) => Promise<boolean>} run
 * @property {string} lesson shown once the step is done
 * @property {{label: string, url: string}} [portal] where an admin sees the same
 */

const INVALID_PARAMS = -32602;
const pretty = value => JSON.stringify(value, null, 2);
const portal = (label, path) => ({ label, url: `${GATEWAY}/portal/admin/${path}` });

/** @returns {Answer} */
function describe(asked, { request, status, message }) {
  const { result, error } = message;
  const meta = result?._meta ?? {};
  const connect = meta['dev.keyway/connect'];
  const rule = meta['dev.keyway/rule'];
  const answer = {
    asked,
    text: error?.message ?? result?.content?.map(part => part.text).join('\n'),
    raw: `Request\n${pretty(request)}\n\nResponse, HTTP ${status}\n${pretty(message)}`,
  };
  if (status === 401) return { ...answer, tone: 'bad', verdict: 'Signed out', text: 'Keyway answered 401: your token has expired or was revoked.' };
  if (connect?.authUrl) {
    const link = { label: `Connect ${connect.upstreamServerId}`, url: connect.authUrl };
    return { ...answer, tone: 'warn', verdict: 'Connect required', reason: connect.state, link };
  }
  if (rule?.url) return { ...answer, tone: 'warn', verdict: 'Held by a rule', reason: rule.reason, link: { label: 'Review the call', url: rule.url } };
  if (rule || error?.code === INVALID_PARAMS) return { ...answer, tone: 'bad', verdict: 'Refused', reason: rule?.reason ?? 'refused' };
  if (!result || result.isError) return { ...answer, tone: 'bad', verdict: 'Failed' };
  return { ...answer, tone: 'good', verdict: 'Answered', tools: result.tools?.map(tool => tool.name) };
}

const list = async () => describe('tools/list', await send('tools/list'));

async function call(name, args) {
  return describe(args ? `${name} ${JSON.stringify(args)}` : name, await send('tools/call', { name, arguments: args ?? {} }));
}

const ran = answer => answer.tone === 'good';

/** Makes a sample server do something behind Keyway's back. @returns {Promise<Answer>} */
async function meanwhile(asked, path, form = {}) {
  const response = await fetch(path, { method: 'POST', body: new URLSearchParams(form) });
  if (!response.ok) throw new Error(await response.text());
  return { asked, tone: 'plain', verdict: 'Keyway is not told', text: await response.text() };
}

/** Calls reach the history within about a second, so this asks until two answers in a row agree. */
async function settledEvents(since) {
  let events = [];
  for (let attempt = 0; attempt < 6; attempt++) {
    await new Promise(resolve => setTimeout(resolve, attempt ? 1000 : 0));
    const before = events;
    events = (await json(`/history?${new URLSearchParams({ since })}`)).items;
    if (events.length && events[0].id === before[0]?.id && events.length === before.length) break;
  }
  return events;
}

/** @type {Record<string, Step>} by the id of the step's section */
export const STEPS = {
  'sign-in': {
    action: 'List the tools',
    run: async show => ran(show(await list())),
    lesson: 'You are signed in. Each tool has its server’s name in front. A server that you have not connected offers only a connect tool.',
  },
  call: {
    action: 'Call wiki__whoami',
    run: async show => ran(show(await call('wiki__whoami'))),
    lesson: 'The wiki knows who you are, though you never signed in there. It did not get this page’s token.',
  },
  connect: {
    action: 'Call sample__whoami',
    run: async show => ran(show(await call('sample__whoami'))),
    lesson: 'The call ran under your own account. Any other client that you allow can use it too.',
  },
  key: {
    action: 'Call shop__list_orders',
    run: async show => ran(show(await call('shop__list_orders'))),
    lesson: 'Keyway added your key to the call. No client and no admin can read it back.',
  },
  refuse: {
    action: 'Call wiki__delete_page',
    run: async show => show(await call('wiki__delete_page', { title: 'On call' })).reason === 'refused',
    lesson: 'Keyway refused the call. It never reached the wiki.',
    portal: portal('Who was refused?', 'audit?outcome=denied'),
  },
  approve: {
    action: 'Call shop__refund',
    run: async show => ran(show(await call('shop__refund', { order: 1042, amount: 25 }))),
    lesson: 'The refund ran once, and the approval is used up. The same call would need a new one.',
    portal: portal('Who called this tool?', 'audit?tool=shop__refund'),
  },
  revoke: {
    action: 'Revoke my account, then call',
    async run(show) {
      const before = show(await call('sample__whoami'));
      const account = ran(before) && before.text.match(/^You are (.+) at the sample upstream\.$/)?.[1];
      if (!account) return false;
      show(await meanwhile('The provider revokes your access', '/revoke', { account }));
      return show(await call('sample__whoami')).reason === 'reconsent_required';
    },
    lesson: 'The server refused the token, and the provider refused to refresh it. Keyway deleted both tokens and recorded why.',
    portal: portal('See it in the portal', 'connections/sample'),
  },
  change: {
    action: 'Change wiki__search, then call it',
    async run(show) {
      // The first list of all is trusted, so there must be one before the change.
      if (!ran(show(await list()))) return false;
      show(await meanwhile('The wiki rewrites the description of search', '/change-tool'));
      const after = show(await list());
      const refused = show(await call('wiki__search', { query: 'refund' })).reason === 'refused';
      return refused && ran(after) && !after.tools.includes('wiki__search');
    },
    lesson: 'wiki__search is gone from the list, so no model has read the new text. An admin can compare both versions, and approve the new one.',
    portal: portal('Compare them in the portal', 'connections/wiki'),
  },
  history: {
    action: 'Read the history',
    async run(show, since) {
      const all = await settledEvents(since);
      const events = all.filter(event => !event.data.call || event.data.call.name).reverse();
      const text = `${events.length} events since the tour began, not counting tool lists.`;
      show({ asked: 'GET /api/v1/admin/events', tone: 'good', verdict: 'Answered', text, events, raw: pretty(all) });
      return events.length > 0;
    },
    lesson: `That is the tour. To go on, add ${GATEWAY}/mcp/all to your own MCP client, or add your own server in the portal.`,
    portal: portal('Search the history in the portal', 'audit'),
  },
};
