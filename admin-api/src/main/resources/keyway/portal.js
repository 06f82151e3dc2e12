// What the pages gain from a script. Each works without it.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const field = (name) => document.querySelector(`[name="${CSS.escape(name)}"]`);

/** Shows only the settings that apply to the chosen mode, grant or effect, and keeps the redirect URI in step with the name. */
function adapt() {
  const value = (name) => field(name)?.value ?? '';
  if (!field('auth.mode') && !field('effect')) return;
  const mode = value('auth.mode');
  const holds = mode === '' || mode.endsWith('oauth') ? [mode, 'oauth', value('auth.grant') || 'authorization_code', value('effect')] : [mode];
  for (const part of all('[data-applies]')) {
    part.hidden = part.dataset.applies !== '' && !part.dataset.applies.split(' ').some((one) => holds.includes(one));
  }
  // A field that the mode needs comes out of the advanced settings.
  for (const part of all('[data-needed]')) {
    const home = document.querySelector(part.dataset.needed.split(' ').includes(mode) ? '#needed' : '#advanced');
    if (part.parentElement !== home) home.append(part);
  }
  for (const uri of all('[data-callback]')) {
    uri.querySelector('code').textContent = value('auth.redirect_uri') || `${uri.dataset.callback}/auth/connections/${value('name')}/callback`;
  }
}

/** A search box hides the items of its list that do not hold its text. */
function filter(box) {
  const items = all(`#${box.dataset.filters} > li`);
  for (const item of items) item.hidden = !item.textContent.toLowerCase().includes(box.value.trim().toLowerCase());
  document.getElementById(`${box.dataset.filters}-none`).hidden = items.some((item) => !item.hidden);
}

/** On a phone a row is a list, and each value stands beside its column's name. */
function labelCells() {
  for (const row of all('tbody tr:has(> th)')) {
    const columns = row.closest('table').tHead?.rows[0].cells ?? [];
    for (const cell of all(':scope > td:not(.end)', row)) {
      if (cell.textContent.trim()) cell.dataset.label = columns[cell.cellIndex]?.textContent ?? '';
    }
  }
}

/** The tool picker adds a line to a list, or takes it out. */
function toggleLine(list, line) {
  const lines = list.value.split('\n').map((one) => one.trim()).filter(Boolean);
  list.value = (lines.includes(line) ? lines.filter((one) => one !== line) : [...lines, line]).join('\n');
  list.dispatchEvent(new Event('input', { bubbles: true }));
}

/** Says above the page why a request failed. What was typed stays. */
function showFailure(heading, ...parts) {
  document.querySelector('#failure')?.remove();
  const banner = Object.assign(document.createElement('div'), { id: 'failure', className: 'banner bad', tabIndex: -1 });
  banner.setAttribute('role', 'alert');
  banner.append(Object.assign(document.createElement('strong'), { textContent: heading }), ...parts);
  document.querySelector('#content').prepend(banner);
  banner.focus();
}

/** The server never sends a secret back, so those that were typed are carried over a swap here. */
let typedSecrets = [];

document.addEventListener('input', ({ target }) => (target.dataset.filters ? filter(target) : adapt()));

document.addEventListener('keydown', (event) => {
  if (event.key === 'Enter' && event.target.matches('[data-filters], [name=find]')) event.preventDefault();
});

document.addEventListener('DOMContentLoaded', () => {
  const here = document.querySelector('.side [aria-current=page]');
  if (here) here.parentElement.scrollLeft = here.offsetLeft - 100;
  // Loading this page again must not send its form again.
  if (document.querySelector('[data-shown-once]')) history.replaceState(null, '', location.href);
});

document.addEventListener('htmx:load', ({ target }) => {
  adapt();
  labelCells();
  for (const part of all('[data-scripted]')) part.hidden = false;
  for (const button of all('.copy button')) button.hidden = !navigator.clipboard;
  for (const [name, typed] of typedSecrets.splice(0)) field(name)?.setRangeText(typed);
  const alert = '[role=alert], [data-focus]';
  (target.matches(alert) ? target : target.querySelector(alert))?.focus();
});

document.addEventListener('htmx:beforeSwap', ({ detail }) => {
  if (detail.xhr.status < 400) return;
  detail.isError = false;
  detail.shouldSwap = detail.xhr.responseText.includes('id="content"');
  if (detail.shouldSwap) {
    typedSecrets = all('[data-secret]').map((secret) => [secret.name, secret.value]);
    return;
  }
  const page = new DOMParser().parseFromString(detail.xhr.responseText, 'text/html');
  for (const link of all('main a', page)) link.target = '_blank';
  showFailure(page.querySelector('main h1')?.textContent ?? `The request failed with HTTP ${detail.xhr.status}.`, ...all('main > :is(p, dl)', page));
});

// The picker's list is replaced while someone works in it.
let pickerScroll = 0;
document.addEventListener('scroll', ({ target }) => target.id === 'picks' && (pickerScroll = target.scrollTop), true);
document.addEventListener('htmx:afterSwap', () => document.querySelector('#picks')?.scrollTo(0, pickerScroll));

// After a sign-in in another tab, the form that was kept needs the new session's token against forgery.
window.addEventListener('focus', async () => {
  if (!document.querySelector('#failure')) return;
  const answer = await fetch('/portal/approvals', { headers: { 'HX-Request': 'true' } }).catch(() => null);
  if (!answer?.ok) return;
  const token = new DOMParser().parseFromString(await answer.text(), 'text/html').querySelector('meta[name=csrf]').content;
  for (const input of all('input[name=csrf]')) input.value = token;
  document.querySelector('#failure')?.remove();
});

document.addEventListener('htmx:sendError', () => showFailure('Keyway cannot be reached. Check your network, and try again.'));

document.addEventListener('submit', (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener('click', async ({ target }) => {
  if (target.dataset.line) toggleLine(field(target.dataset.list), target.dataset.line);
  const button = target.closest('.copy button');
  if (!button) return;
  await navigator.clipboard.writeText(button.parentElement.querySelector('code').textContent);
  button.textContent = 'Copied';
  setTimeout(() => (button.textContent = 'Copy'), 1500);
});
