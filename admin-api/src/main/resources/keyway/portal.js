// What the pages gain from a script. Each works without it.

/** Shows only the settings that apply to the chosen mode, grant or effect, and keeps the redirect URI in step with the name. */
function adapt() {
  const value = (name) => document.querySelector(`[name="${name}"]`)?.value ?? '';
  if (!document.querySelector('[name="auth.mode"], [name="effect"]')) return;
  const mode = value('auth.mode');
  const holds = mode === '' || mode.endsWith('oauth') ? [mode, 'oauth', value('auth.grant') || 'authorization_code', value('effect')] : [mode];
  for (const part of document.querySelectorAll('[data-applies]')) {
    part.hidden = part.dataset.applies !== '' && !part.dataset.applies.split(' ').some((one) => holds.includes(one));
  }
  for (const uri of document.querySelectorAll('[data-callback]')) {
    uri.querySelector('code').textContent = value('auth.redirect_uri') || `${uri.dataset.callback}/auth/connections/${value('name')}/callback`;
  }
}

/** The server never sends a secret back, so those that were typed are carried over a swap here. */
let typedSecrets = [];

document.addEventListener('input', adapt);
document.addEventListener('htmx:load', () => {
  adapt();
  for (const button of document.querySelectorAll('.copy button')) button.hidden = !navigator.clipboard;
  for (const [name, typed] of typedSecrets.splice(0)) document.querySelector(`[name="${name}"]`)?.setRangeText(typed);
  document.querySelector('[role=alert]')?.focus();
});

document.addEventListener('htmx:beforeSwap', ({ detail }) => {
  if (detail.xhr.status === 204) return;
  // An error page has none of the parts that the request wanted, so it replaces the whole content.
  if (!detail.xhr.responseText.includes('id="content"')) {
    detail.target = document.querySelector('#content');
    detail.selectOverride = 'main > *';
    detail.swapOverride = 'innerHTML';
  }
  detail.shouldSwap = true;
  detail.isError = false;
  if (detail.xhr.status >= 400) typedSecrets = [...document.querySelectorAll('[data-secret]')].map((field) => [field.name, field.value]);
});

document.addEventListener('submit', (event) => {
  const question = event.target.dataset.confirm;
  if (question && !confirm(question)) event.preventDefault();
});

document.addEventListener('click', async ({ target }) => {
  const button = target.closest('.copy button');
  if (!button) return;
  await navigator.clipboard.writeText(button.parentElement.querySelector('code').textContent);
  button.textContent = 'Copied';
  setTimeout(() => (button.textContent = 'Copy'), 1500);
});
