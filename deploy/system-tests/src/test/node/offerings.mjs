// The fixture's tools, prompts and resources. The names are those that the conformance suite calls.
import { randomBytes } from 'node:crypto';
import { setTimeout as pause } from 'node:timers/promises';
import {
  CLIENT_CAPABILITIES_META_KEY,
  McpServer,
  ResourceTemplate,
  completable,
  createRequestStateCodec,
  fromJsonSchema,
  inputRequired,
} from '@modelcontextprotocol/server';
import { z } from 'zod';

const state = createRequestStateCodec({ key: randomBytes(32) });
const blob = Buffer.from('\x89PNG\r\n\x1a\n', 'latin1').toString('base64');
const text = (words) => ({ type: 'text', text: words });
const image = { type: 'image', data: blob, mimeType: 'image/png' };
const embedded = (uri) => ({ type: 'resource', resource: { uri, mimeType: 'text/plain', text: 'Embedded' } });
const result = (...content) => ({ content });
const prompt = (...blocks) => ({ messages: blocks.map((content) => ({ role: 'user', content })) });
const form = (message, properties) => inputRequired.elicit({ message, requestedSchema: { type: 'object', properties } });
const field = (name, type = 'string') => form(`What is the ${name}?`, { [name]: { type } });
const sample = (words) => inputRequired.createMessage({ messages: [{ role: 'user', content: text(words) }], maxTokens: 50 });
const titled = (...values) => values.map((value) => ({ const: value, title: value.toUpperCase() }));

/** Asks until every request has an answer, and then gives the answers. */
async function asking({ mcpReq }, inputRequests, { stateful = false, done = (words) => result(text(words)) } = {}) {
  if (Object.keys(inputRequests).every((key) => mcpReq.inputResponses?.[key]) && (!stateful || mcpReq.requestState())) {
    return done(`${stateful ? 'state-ok ' : ''}${JSON.stringify(mcpReq.inputResponses)}`);
  }
  return inputRequired({ inputRequests, requestState: stateful ? await state.mint({ round: 1 }) : undefined });
}

async function inSteps(steps, each) {
  for (const step of steps) {
    await each(step);
    await pause(50);
  }
  return result(text('Done'));
}

const tools = (notify) => ({
  test_simple_text: () => result(text('This is a simple text response for testing.')),
  test_image_content: () => result(image),
  test_audio_content: () => result({ type: 'audio', data: blob, mimeType: 'audio/wav' }),
  test_embedded_resource: () => result(embedded('test://embedded-resource')),
  test_multiple_content_types: () => result(text('Mixed'), image, embedded('test://mixed-content-resource')),
  test_error_handling: () => ({ ...result(text('This tool always fails.')), isError: true }),
  test_tool_with_logging: ({ mcpReq }) => inSteps(['started', 'working', 'completed'], (step) => mcpReq.log('info', step)),
  test_logging_tool: ({ mcpReq }) => inSteps(['once'], (step) => mcpReq.log('info', step)),
  test_tool_with_progress: ({ mcpReq: { _meta: { progressToken } = {}, notify: send } }) =>
    inSteps(
      [0, 50, 100],
      (progress) => progressToken === undefined || send({ method: 'notifications/progress', params: { progressToken, progress, total: 100 } }),
    ),
  test_sampling: (context) => asking(context, { reply: sample('Say something.') }),
  test_missing_capability: (context) => asking(context, { reply: sample('Say something.') }),
  test_elicitation: (context) => asking(context, { person: form('Who are you?', { name: { type: 'string' }, username: { type: 'string' }, email: { type: 'string' } }) }),
  test_streaming_elicitation: (context) => asking(context, { person: field('name') }),
  test_elicitation_sep1034_defaults: (context) =>
    asking(context, {
      defaults: form('Check these.', {
        name: { type: 'string', default: 'John Doe' },
        age: { type: 'integer', default: 30 },
        score: { type: 'number', default: 95.5 },
        status: { type: 'string', enum: ['active', 'inactive', 'pending'], default: 'active' },
        verified: { type: 'boolean', default: true },
      }),
    }),
  test_elicitation_sep1330_enums: (context) =>
    asking(context, {
      choices: form('Choose.', {
        untitledSingle: { type: 'string', enum: ['option1', 'option2', 'option3'] },
        titledSingle: { type: 'string', oneOf: titled('value1', 'value2', 'value3') },
        legacyEnum: { type: 'string', enum: ['opt1', 'opt2', 'opt3'], enumNames: ['One', 'Two', 'Three'] },
        untitledMulti: { type: 'array', items: { type: 'string', enum: ['option1', 'option2', 'option3'] } },
        titledMulti: { type: 'array', items: { anyOf: titled('value1', 'value2', 'value3') } },
      }),
    }),
  test_trigger_tool_change: () => (notify.toolsChanged(), result(text('Announced'))),
  test_trigger_prompt_change: () => (notify.promptsChanged(), result(text('Announced'))),
  test_input_required_result_elicitation: (context) => asking(context, { user_name: field('name') }),
  test_input_required_result_sampling: (context) => asking(context, { capital_question: sample('What is the capital of France?') }),
  test_input_required_result_list_roots: (context) => asking(context, { client_roots: inputRequired.listRoots() }),
  test_input_required_result_request_state: (context) => asking(context, { confirm: field('ok', 'boolean') }, { stateful: true }),
  test_input_required_result_tampered_state: (context) => asking(context, { confirm: field('ok', 'boolean') }, { stateful: true }),
  test_input_required_result_multiple_inputs: (context) =>
    asking(context, { user_name: field('name'), greeting: sample('Greet.'), client_roots: inputRequired.listRoots() }, { stateful: true }),
  async test_input_required_result_multi_round({ mcpReq }) {
    const round = (mcpReq.requestState()?.round ?? 0) + 1;
    if (round > 2) return result(text('Done'));
    return inputRequired({ inputRequests: { [`step${round}`]: field(round === 1 ? 'name' : 'color') }, requestState: await state.mint({ round }) });
  },
  test_input_required_result_capabilities(context) {
    const can = context.mcpReq.envelope?.[CLIENT_CAPABILITIES_META_KEY] ?? {};
    return asking(context, { ...(can.sampling && { reply: sample('Greet.') }), ...(can.elicitation && { person: field('name') }) });
  },
});

export function offerings(notify) {
  const mcp = new McpServer(
    { name: 'fixture', version: '1' },
    { capabilities: { logging: {}, resources: { subscribe: true } }, requestState: { verify: state.verify } },
  );
  for (const [name, run] of Object.entries(tools(notify))) mcp.registerTool(name, { description: name }, run);
  mcp.registerTool(
    'echo_region',
    { description: 'Needs Mcp-Param-Region', inputSchema: fromJsonSchema({ type: 'object', properties: { region: { type: 'string', 'x-mcp-header': 'Region' } } }) },
    ({ region }) => result(text(region)),
  );

  const addPrompt = (name, shape, run) => mcp.registerPrompt(name, { description: name, argsSchema: shape && z.object(shape) }, run);
  addPrompt('test_simple_prompt', undefined, () => prompt(text('This is a simple prompt for testing.')));
  addPrompt('test_prompt_with_arguments', { arg1: completable(z.string(), (start) => [`${start}is`]), arg2: z.string() }, ({ arg1, arg2 }) =>
    prompt(text(`Prompt with arguments: arg1='${arg1}', arg2='${arg2}'`)),
  );
  addPrompt('test_prompt_with_embedded_resource', { resourceUri: z.string() }, ({ resourceUri }) => prompt(embedded(resourceUri), text('Read it.')));
  addPrompt('test_prompt_with_image', undefined, () => prompt(image, text('Look at it.')));
  addPrompt('test_input_required_result_prompt', undefined, (context) =>
    asking(context, { user_context: field('context') }, { done: (words) => prompt(text(words)) }),
  );

  const addResource = (name, uri, content) =>
    mcp.registerResource(name, uri, { description: name }, (asked, variables) => ({ contents: [{ uri: asked.href, ...content(variables) }] }));
  addResource('text', 'test://static-text', () => ({ mimeType: 'text/plain', text: 'Static text' }));
  addResource('binary', 'test://static-binary', () => ({ mimeType: 'image/png', blob }));
  addResource('watched', 'test://watched-resource', () => ({ mimeType: 'text/plain', text: 'Watched' }));
  addResource('template', new ResourceTemplate('test://template/{id}/data', { list: undefined, complete: { id: (start) => [`${start}23`] } }), ({ id }) => ({
    mimeType: 'application/json',
    text: JSON.stringify({ id }),
  }));
  for (const method of ['resources/subscribe', 'resources/unsubscribe']) mcp.server.setRequestHandler(method, () => ({}));
  return mcp;
}
