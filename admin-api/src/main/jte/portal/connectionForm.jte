@import dev.keyway.admin.portal.*
@param PageContext frame
@param ConnectionForm page
!{var form = page.form(); var adding = form.name().isEmpty(); var own = adding ? "/portal/admin/connections" : ConnectionPages.pathOf(form.name().get());}
<div class="${adding ? "slim" : null}">
@template.portal.part.head(title = page.title(), about = adding ? form.value("url") : "")
@if(!form.isEditable())@template.portal.part.fromFile()@endif
@if(page.proposal().isPresent())
  !{var found = page.proposal().get();}
  <section class="card">
    <h2>What Keyway found</h2>
    @if(found.stages().stream().anyMatch(step -> step.hasFailed()))@template.portal.part.stages(stages = found.stages())
    @elseif(found.mode().equals("none"))<p>The server answers without a credential.</p>
    @elseif(found.mode().equals("headers"))<p>The server wants a credential but names no OAuth provider, so it probably takes an API key. Enter one key for everyone below, or change the sign-in method if each person has their own.</p>
    @else
      <p>The server signs people in with OAuth@if(found.issuer() != null) at <code>${found.issuer()}</code>@endif.
        @if(!found.scopes().isEmpty())It asks for <code>${String.join(" ", found.scopes())}</code>.@endif
        ${found.needsClient() ? "Register a client at that provider with the redirect URI below, and enter its ID and secret." : "Keyway registers itself there, so nothing more is needed."}</p>
    @endif
  </section>
@elseif(page.server().isPresent())
  !{var server = page.server().get();}
  <section class="card">
    <h2>How people sign in to ${server.title()}</h2>
    <p>@if(server.signIn() == HostedServer.SignIn.OAUTH)With OAuth. Keyway registers itself there. If ${server.title()} refuses that, the check on the next page says what to do.
      @elseif(server.signIn() == HostedServer.SignIn.OAUTH_CLIENT)With OAuth. Register an app at ${server.title()} with the redirect URI below, and enter its ID and secret.
      @elseif(server.signIn() == HostedServer.SignIn.KEY)With an API key. Keyway asks each person for theirs when they first connect.
      @else The server answers without a credential.
      @endif
      <a href="${server.source()}" target="_blank" rel="noreferrer">Read the vendor's instructions</a></p>
  </section>
@endif
@template.portal.part.form(frame = frame, form = form, path = adding ? "/portal/admin/add/connections" : own + "/edit", label = adding ? "Add the connection" : "Save", back = own, fields = @`
  @if(page.server().isPresent())<input type="hidden" name="server" value="${page.server().get().name()}">@endif
  @if(page.needsClient())<input type="hidden" name="needs_client" value="true">@endif
  <section class="card">
    <h2>Settings</h2>
    <div class="fields" id="needed">
      @for(var key : page.needed())@template.portal.part.field(form = form, key = key, fixed = !adding && key.equals("name"), needed = page.neededIn(key))@endfor
      @if(page.needsClient())@template.portal.part.callback(page = page)@endif
    </div>
    @if(adding)<p><label class="choice"><input type="checkbox" name="route" checked="${page.withRoute()}"> Also add a route of the same name, so that clients can use it</label></p>@endif
    @for(var auth : java.util.List.of(true, false))
      <details class="more" open="${page.showsAdvanced(auth)}">
        <summary>${auth ? "Advanced sign-in settings" : "Transport, TLS, pinning and limits"}</summary>
        <div class="fields" id="${auth ? "advanced" : null}">
          @if(auth && !page.needsClient())@template.portal.part.callback(page = page)@endif
          @for(var key : page.advanced(auth))@template.portal.part.field(form = form, key = key, needed = page.neededIn(key))@endfor
        </div>
      </details>
    @endfor
  </section>
`)
</div>
