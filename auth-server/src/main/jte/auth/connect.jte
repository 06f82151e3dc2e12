@param dev.keyway.auth.consent.ConnectUpstreamsPage page
<h1>Connect your accounts</h1>
<p class="quiet">Connect the accounts that you want to use now. If you skip one, your MCP client gets a tool that lets you connect it later.</p>
<form method="post" action="/oauth/setup">
  <input type="hidden" name="request" value="${page.request().toString()}">
  <input type="hidden" name="csrf" value="${page.csrf().reveal()}">
  @for(var upstream : page.upstreams())
    @template.auth.upstream(upstream = upstream, button = upstream.needsConnecting())
  @endfor
  <div class="actions"><button class="button" name="decision" value="later">Skip the rest and continue</button></div>
</form>
