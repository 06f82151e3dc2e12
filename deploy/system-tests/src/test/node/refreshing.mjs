// A baseline for the benchmark: oidc-provider rotating refresh tokens, which it keeps in memory.
import Provider from 'oidc-provider';
import { listen, obey, say } from './lines.mjs';

const { server, origin } = await listen();
const client = { client_id: 'bench', token_endpoint_auth_method: 'none', redirect_uris: [origin], grant_types: ['authorization_code', 'refresh_token'] };
const provider = new Provider(origin, { clients: [client], routes: { token: '/oauth/token' }, rotateRefreshToken: true });
server.on('request', provider.callback());

say({ origin });
await obey({
  async token({ account }) {
    const grant = new provider.Grant({ accountId: account, clientId: 'bench' });
    grant.addOIDCScope('offline_access');
    const facts = { accountId: account, grantId: await grant.save(), scope: 'offline_access', gty: 'authorization_code' };
    return { token: await new provider.RefreshToken({ ...facts, client: await provider.Client.find('bench') }).save() };
  },
});
