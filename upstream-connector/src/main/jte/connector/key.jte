@param dev.keyway.connector.connect.ApiKeyPage page
<h1>Connect ${page.connection()}</h1>
<p>${page.connection()} needs an API key of your own.
  @if(page.keyUrl() != null)<a href="${page.keyUrl().toString()}" target="_blank" rel="noreferrer">Get a key at ${page.keyUrl().getHost()}</a>, then paste it here.
  @else Create one in that service's account settings, then paste it here.
  @endif
</p>
<dl>
  <dt>Signed in as</dt>
  <dd><bdi>${page.person()}</bdi> <a class="quiet" href="/oauth/logout">Not you?</a></dd>
  <dt>The key goes to</dt>
  <dd><code>${page.origin()}</code></dd>
</dl>
@if(!page.notice().isEmpty())<p class="${page.failed() ? "bad" : "warn"}" role="${page.failed() ? "alert" : "status"}">${page.notice()}</p>@endif
<form method="post" action="/auth/connections/${page.connection()}/key">
  <input type="hidden" name="csrf" value="${page.csrf().reveal()}">
  <input type="hidden" name="upstream" value="${page.upstream()}">
  @if(page.returnTo() != null)<input type="hidden" name="return_to" value="${page.returnTo()}">@endif
  <label class="secret">API key
    <input type="password" name="key" required autofocus autocomplete="off" spellcheck="false" aria-describedby="about-key" aria-invalid="${page.failed() ? "true" : "false"}">
  </label>
  <p class="quiet" id="about-key">Keyway tries the key first, then stores it encrypted. It goes only to this server. Nobody can look it up in Keyway: not you, your MCP client or an administrator.</p>
  <div class="actions">
    <button class="button primary">Connect</button>
    @if(page.returnTo() != null)<a class="button" href="${page.returnTo()}">Continue without connecting</a>@endif
  </div>
</form>
@if(page.hasRefusedKey())
<form method="post" action="/auth/connections/${page.connection()}/key">
  <input type="hidden" name="csrf" value="${page.csrf().reveal()}">
  <input type="hidden" name="upstream" value="${page.upstream()}">
  <input type="hidden" name="again" value="true">
  @if(page.returnTo() != null)<input type="hidden" name="return_to" value="${page.returnTo()}">@endif
  <p class="quiet">If your last key is still valid, the server may have refused it by mistake.</p>
  <button class="button">Try my last key again</button>
</form>
@endif
