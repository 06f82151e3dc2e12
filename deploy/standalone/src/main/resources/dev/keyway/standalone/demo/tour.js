// Shows one step at a time, and remembers this tab's progress across the sign-in and reloads.
import { beginSignIn, finishSignIn, isSignedIn } from './client.js';
import { STEPS } from './steps.js';
import { answerCard, element } from './view.js';

const sections = [...document.querySelectorAll('main > section')];
const answers = document.getElementById('answers');
const actions = document.getElementById('actions');

/** @type {{since: string, steps: Record<string, {answers: import('./steps.js').Answer[], done?: boolean}>}} */
const progress = JSON.parse(sessionStorage.getItem('progress')) ?? { since: new Date().toISOString(), steps: {} };
const save = () => sessionStorage.setItem('progress', JSON.stringify(progress));
const current = () => sections.find(section => `#${section.id}` === location.hash) ?? sections[0];

/** Runs one of a step's actions. Its answers follow those that asked for a link to be opened, and replace any others. */
async function attempt(id, action) {
  if (actions.hasAttribute('aria-busy')) return;
  actions.setAttribute('aria-busy', 'true');
  const earlier = progress.steps[id];
  const state = { answers: earlier?.answers.at(-1)?.link && !earlier.done ? earlier.answers.slice(-1) : [] };
  const show = answer => {
    if (answer.link && state.answers.at(-1)?.reason === answer.reason) state.answers.pop();
    state.answers.push(answer);
    if (current().id === id) answers.replaceChildren(...state.answers.map(answerCard));
    return answer;
  };
  try {
    state.done = await action(show, progress.since);
  } catch (error) {
    const text = error instanceof TypeError ? `${error.message}. Is the demo still running?` : error.message;
    show({ asked: 'The tour could not go on', tone: 'bad', verdict: 'Error', text });
  }
  progress.steps[id] = state;
  save();
  render();
  actions.removeAttribute('aria-busy');
  actions.querySelector('.primary')?.focus();
}

const link = (label, href, style, target = '') => element('a', { className: `button ${style}`, href, target }, label);

/** What the person can do next, and a line that says why. */
function choices(section) {
  const step = STEPS[section.id];
  const state = progress.steps[section.id];
  const next = sections[sections.indexOf(section) + 1];
  const button = (label, style, action) =>
    element('button', { className: `button ${style}`, onclick: () => attempt(section.id, action) }, label);
  if (!isSignedIn()) {
    return { note: section === sections[0] ? '' : 'Sign in to take this step.', buttons: [button('Sign in', 'primary', beginSignIn)] };
  }
  const needed = state?.answers.at(-1)?.link;
  if (state?.done) {
    return {
      note: step.lesson,
      buttons: [
        next && link(`Next: ${next.dataset.label}`, `#${next.id}`, 'primary'),
        step.portal && link(step.portal.label, step.portal.url, next ? '' : 'primary', '_blank'),
        needed ? link(`${needed.label} again`, needed.url, '', '_blank') : button('Repeat', '', step.run),
      ],
    };
  }
  if (needed) {
    const buttons = [link(needed.label, needed.url, 'primary', '_blank'), button('Call again', '', step.run)];
    buttons[0].addEventListener('click', () => buttons.forEach(one => one.classList.toggle('primary')), { once: true });
    return { note: 'The link opens in a new tab. When you have finished there, come back and call again.', buttons };
  }
  return state?.answers.length
    ? { note: 'This is not the answer that the step is about. Try again, or go on to another step.', buttons: [button('Try again', 'primary', step.run)] }
    : { note: '', buttons: [button(step.action, 'primary', step.run)] };
}

function render() {
  const shown = current();
  sections.forEach(section => { section.hidden = section !== shown; });
  document.querySelectorAll('[data-node]').forEach(node => node.classList.toggle('current', node.dataset.node === shown.dataset.upstream));
  document.querySelector('nav ol').replaceChildren(...sections.map(section => {
    const done = progress.steps[section.id]?.done;
    const item = element('a', { href: `#${section.id}`, className: done ? 'done' : '' }, section.dataset.label);
    item.setAttribute('aria-label', section.dataset.label + (done ? ', done' : ''));
    if (section === shown) item.setAttribute('aria-current', 'step');
    return element('li', {}, item);
  }));
  answers.replaceChildren(...(progress.steps[shown.id]?.answers ?? []).map(answerCard));
  const { note, buttons } = choices(shown);
  actions.replaceChildren(...[note && element('p', {}, note), element('div', {}, ...buttons)].filter(Boolean));
}

addEventListener('hashchange', () => {
  render();
  scrollTo(0, 0);
  current().querySelector('h2').focus({ preventScroll: true });
});

document.getElementById('restart').addEventListener('click', () => {
  sessionStorage.clear();
  location.assign('/');
});

save();
const reply = new URLSearchParams(location.search);
history.replaceState(null, '', `/${location.hash}`);
render();
if (reply.has('state')) {
  await attempt('sign-in', async show => {
    await finishSignIn(reply);
    return STEPS['sign-in'].run(show);
  });
}
