// Turns answers into elements. Whatever a server has said stays text.

/** @returns {HTMLElement} */
export function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const code = text => element('code', {}, text);

/** @param {import('./steps.js').Answer} answer */
export function answerCard({ asked, verdict, tone, text, tools, events, raw }) {
  const card = element('div', { className: 'answer' },
    element('div', {}, raw ? code(asked) : element('span', {}, asked), element('strong', {}, verdict)),
    text && element('p', {}, text),
    tools && element('ul', {}, ...tools.map(name => element('li', {}, code(name)))),
    events?.length && eventTable(events),
    raw && element('details', {}, element('summary', {}, 'Show the JSON'), element('pre', {}, raw)));
  card.dataset.tone = tone;
  return card;
}

/** The events that the tour causes, in words. */
const SENTENCES = {
  'client.registered': () => 'A client registered itself',
  'login.succeeded': data => `${data.identity.sub} signed in`,
  'consent.granted': data => `The client was allowed on /mcp/${data.route}`,
  'consent.denied': data => `The client was turned away from /mcp/${data.route}`,
  'token.issued': () => 'The client got a Keyway token',
  'upstream.registered': data => `Keyway registered at the provider of ${data.connection}`,
  'credential.connected': data => `An account at ${data.connection} was connected`,
  'credential.revoked': data => `An account at ${data.connection} was revoked`,
  'call.completed': data => `${data.call.name} was called`,
  'call.denied': data => `${data.call?.name ?? 'A call'} did not run`,
  'approval.requested': data => `The rule ${data.rule} asked for approval`,
  'approval.granted': data => `A ${data.tool_name} was approved`,
  'approval.denied': data => `A ${data.tool_name} was not approved`,
  'tool.changed': data => `${data.connection} changed its tool ${data.tool.name}`,
};

function eventTable(events) {
  const heads = ['Time', 'What happened', 'Event'].map(name => element('th', { scope: 'col' }, name));
  return element('table', {}, element('thead', {}, element('tr', {}, ...heads)), element('tbody', {}, ...events.map(eventRow)));
}

function eventRow({ time, type, data }) {
  const name = type.replace('dev.keyway.', '');
  const tone = /denied|revoked|failed/.test(name) ? 'bad' : /changed|requested/.test(name) ? 'warn' : '';
  return element('tr', {},
    element('td', {}, new Date(time).toLocaleTimeString()),
    element('td', {}, SENTENCES[name]?.(data) ?? data.connection ?? data.route, ' ', tone === 'bad' && element('code', { className: 'quiet' }, data.reason)),
    element('td', {}, element('code', { className: tone }, name)));
}
