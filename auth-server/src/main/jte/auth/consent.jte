@param dev.keyway.auth.consent.ConsentPage page
<h1>Allow <bdi>${page.client().name()}</bdi> to act for you?</h1>
<p class="quiet">${page.provenance()} Continue only if you have just started this sign-in from an MCP client that you trust.</p>
<dl>
  <dt>Signed in as</dt>
  <dd><bdi>${page.person()}</bdi> <a class="quiet" href="/oauth/logout">Not you?</a></dd>
  <dt>Route</dt>
  <dd><code>${page.routeUrl()}</code></dd>
  <dt>Code goes to</dt>
  <dd><code>${page.redirectUri()}</code>@if(page.staysOnThisComputer())<br><span class="quiet">A program on this computer</span>@endif</dd>
</dl>
<h2>It will be able to use</h2>
@for(var upstream : page.upstreams())
  @template.auth.upstream(upstream = upstream)
@endfor
<form method="post" action="/oauth/setup" class="actions">
  <input type="hidden" name="request" value="${page.request().toString()}">
  <input type="hidden" name="csrf" value="${page.csrf().reveal()}">
  @if(page.needsConnecting())
    <button class="button primary" name="decision" value="approve">Allow and connect</button>
    <button class="button" name="decision" value="later">Allow, connect later</button>
  @else
    <button class="button primary" name="decision" value="approve">Allow</button>
    @if(page.canReconnect())
      <button class="button" name="decision" value="reconnect">Allow and connect again</button>
    @endif
  @endif
  <button class="button" name="decision" value="deny">Deny</button>
</form>
