@import dev.keyway.admin.portal.*
@param PageContext frame
@param ClientPages.Shown page
!{var client = page.client(); var form = client.form(); var id = form.name().orElse("");}
@template.portal.part.head(title = id.isEmpty() ? "Register a client" : form.value("client_name"), about = id.isEmpty() ? "" : "Registered " + ClientPages.origin(client.source()), actions = @`
  @if(!id.isEmpty())
    <a class="button" href="${PageContext.link("/portal/admin/audit", "client", id)}">Its events</a>
    <a class="button" href="${PageContext.link("/portal/admin/grants", "client", id)}">Its grants</a>
    @if(!client.source().equals("file"))
      @template.portal.part.action(frame = frame, path = PageContext.link("/portal/admin/clients/delete", "id", id), label = "Delete", style = "danger", confirm = "Delete this client and end all its grants?")
    @endif
  @endif
`)
@template.portal.part.suspended(frame = frame, suspension = page.suspension())
@if(!client.secret().isEmpty())
  <section class="card"><h2>Its secret</h2><p class="warn">Copy it now. Keyway keeps only its hash.</p>@template.portal.part.copy(text = client.secret())</section>
@endif
@if(page.users().isPresent())
  !{var users = page.users().get();}
  <section class="card">
    <h2>Who uses it <span class="badge plain">${users.count()}</span></h2>
    @if(users.latest().isEmpty())<p class="quiet">Nobody holds a grant of this client now. Its events show earlier use.</p>
    @else
      @template.portal.part.table(label = "Users", columns = "Who,Routes,Since,Last used", rows = @`
        @for(var user : users.latest())
          <tr>
            <th scope="row"><a href="${PeoplePages.pathOf(user.subject())}"><bdi>${user.name()}</bdi></a></th>
            <td>${String.join(", ", user.routes())}</td>
            <td>@template.portal.part.time(frame = frame, at = user.since())</td>
            <td>@template.portal.part.used(frame = frame, at = user.lastUsedAt())</td>
          </tr>
        @endfor
      `)
      @if(users.count() > users.latest().size())<p class="quiet">These are the ${users.latest().size()} latest. Its grants list everyone.</p>@endif
    @endif
  </section>
@endif
@if(client.source().equals("file"))@template.portal.part.fromFile()@endif
@template.portal.part.form(frame = frame, form = form, path = id.isEmpty() ? "/portal/admin/add/clients" : ClientPages.pathOf(id), label = id.isEmpty() ? "Register the client" : "Save",
    back = "/portal/admin/clients", fields = @`
  <section class="card">
    <h2>Settings</h2>
    !{var first = java.util.List.of("client_name", "client_id", "redirect_uris", "routes", "groups"); var rest = form.keysBut(first);}
    @if(form.isEditable())
      <div class="fields">@for(var key : first)@template.portal.part.field(form = form, key = key, fixed = !id.isEmpty() && key.equals("client_id"))@endfor</div>
      @template.portal.part.folded(form = form, title = "How it authenticates", keys = rest.stream().filter(key -> !key.startsWith("workload.")).toList())
      @template.portal.part.folded(form = form, title = "Workload identity", keys = rest.stream().filter(key -> key.startsWith("workload.")).toList())
    @else
      <dl>
        @for(var key : form.keysBut(java.util.List.of()))
          @if(!form.value(key).isEmpty())<dt>${form.labelOf(key)}</dt> <dd class="prose"><bdi>${form.value(key)}</bdi></dd>@endif
        @endfor
      </dl>
    @endif
  </section>
`)
@if(!id.isEmpty() && page.suspension().isEmpty())@template.portal.part.suspend(frame = frame, kind = "client", id = id, effect = "Nobody can use this client until you lift the suspension. Its grants are kept.")@endif
