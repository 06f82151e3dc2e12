@import dev.keyway.admin.portal.*
@param PageContext frame
@param ConnectionFormPages.Start page
!{var form = page.form(); var path = "/portal/admin/add/connections/discover";}
@template.portal.part.head(title = "Add a connection", about = "Paste the server's URL, or choose a well-known server.")
@if(frame.mayChange())
  <form class="card" method="post" action="${path}" hx-post="${path}" hx-target="#content" hx-select="#content > *" hx-swap="innerHTML show:window:top">
    <input type="hidden" name="csrf" value="${frame.csrf()}">
    <h2><label for="f-url">Server URL</label></h2>
    <div class="search" role="group">
      <input id="f-url" name="url" value="${form.value("url")}" placeholder="https://mcp.example.com/mcp" required spellcheck="false" autocapitalize="none" autocomplete="off" inputmode="url"
          aria-describedby="h-url" aria-invalid="${form.errors().isEmpty() ? "false" : "true"}">
      <button class="button primary">Continue</button>
    </div>
    @for(var error : form.errors().values())<p class="bad" role="alert" tabindex="-1">${error}</p>@endfor
    <p class="quiet" id="h-url">Keyway asks the server how to sign in. Nothing is saved yet. <span class="working">Asking…</span></p>
    <details open="${!form.value("auth.provider").isEmpty()}">
      <summary>Use a provider preset</summary>
      <div class="fields">@template.portal.part.field(form = form, key = "auth.provider")</div>
    </details>
  </form>
@endif
<section class="card">
  <div class="head">
    <h2>Well-known servers</h2>
    <input type="search" data-filters="gallery" data-scripted hidden aria-label="Find a server" placeholder="Find a server">
  </div>
  <ul class="gallery" id="gallery">
    @for(var server : HostedServer.ALL)
      <li><a href="${PageContext.link("/portal/admin/add/connections", "server", server.name())}">
        <span class="initial ${server.tone()}" data-initial="${server.title().substring(0, 1).toUpperCase(java.util.Locale.ROOT)}" aria-hidden="true"></span>
        <span>${server.title()} <span class="sub">${server.about()}</span></span>
      </a></li>
    @endfor
  </ul>
  <p class="quiet" id="gallery-none" role="status" hidden>No server here matches. Paste its URL above.</p>
</section>
