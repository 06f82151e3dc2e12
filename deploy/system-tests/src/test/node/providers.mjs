// oidc-provider twice: as the company's IdP, and as an upstream's authorization server.
import { exportJWK, generateKeyPair } from 'jose';
import Provider, { errors } from 'oidc-provider';
import { listen } from './lines.mjs';

/** Every secret that either provider has seen or handed out. */
export const secrets = new Set();

async function start(name, configuration) {
  const { server, origin } = await listen();
  const { privateKey } = await generateKeyPair('RS256', { extractable: true });
  const provider = new Provider(origin, {
    jwks: { keys: [await exportJWK(privateKey)] },
    // The two share a host, and so their cookies.
    cookies: { keys: [name], names: { session: `${name}_session`, interaction: `${name}_interaction`, resume: `${name}_resume` } },
    ...configuration,
  });
  provider.use(async (ctx, next) => {
    await next();
    for (const fields of [ctx.oidc?.params, ctx.body]) {
      for (const field of ['code', 'code_verifier', 'access_token', 'refresh_token', 'id_token', 'client_secret', 'registration_access_token']) {
        if (typeof fields?.[field] === 'string') secrets.add(fields[field]);
      }
    }
  });
  server.on('request', provider.callback());
  return provider;
}

export function identityProvider(keyway, clientSecret) {
  return start('idp', {
    clients: [{ client_id: 'keyway', client_secret: clientSecret, grant_types: ['authorization_code', 'refresh_token'], redirect_uris: [`${keyway}/oauth/callback`] }],
    claims: { email: ['email'], profile: ['name', 'groups'] },
    findAccount: (ctx, sub) => ({ accountId: sub, claims: () => ({ sub, name: sub, email: `${sub}@example.com`, groups: sub === 'admin' ? ['staff', 'platform-admins'] : ['staff'] }) }),
  });
}

export function upstreamProvider(resource) {
  return start('upstream', {
    scopes: ['openid', 'offline_access', 'notes'],
    features: {
      registration: { enabled: true },
      resourceIndicators: {
        enabled: true,
        getResourceServerInfo(ctx, asked) {
          if (asked !== resource) throw new errors.InvalidTarget();
          return { scope: 'notes', audience: resource, accessTokenFormat: 'opaque' };
        },
      },
    },
    pkce: { required: () => true },
    issueRefreshToken: (ctx, client) => client.grantTypeAllowed('refresh_token'),
    rotateRefreshToken: true,
    expiresWithSession: () => false,
  });
}
