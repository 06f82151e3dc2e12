@import dev.keyway.admin.portal.*
@param PageContext frame
@param dev.keyway.contracts.vault.DataKeyStatus page
@template.portal.part.head(title = "Keys", about = "The data keys that encrypt every stored credential. Rotating the key does not interrupt calls.", actions = @`
  @template.portal.part.action(frame = frame, path = "/portal/admin/keys/rotate", label = "Rotate", style = "primary", confirm = "Add a new key, and move every secret to it?")
`)
<section class="card">
  @if(page.remaining() > 0)
    <p class="warn" hx-get="/portal/admin/keys" hx-trigger="every 2s" hx-target="#content" hx-select="#content > *">${PageContext.count(page.remaining(), "secret")} still to move to the new key.</p>
  @endif
  @template.portal.part.table(label = "Keys", columns = "Key,State,Secrets,Made,Actions", rows = @`
    @for(var key : page.items())
      <tr>
        <th scope="row">${key.id()}</th>
        <td><span class="badge ${key.state().equals("active") ? "good" : key.state().equals("draining") ? "warn" : "plain"}">${PageContext.words(key.state())}</span></td>
        <td>${key.secrets()}</td>
        <td>@template.portal.part.time(frame = frame, at = key.createdAt())</td>
        <td class="end">@if(key.state().equals("unused"))@template.portal.part.action(frame = frame, path = "/portal/admin/keys/" + key.id() + "/retire", label = "Destroy", style = "small danger", confirm = "Destroy this key permanently?")@endif</td>
      </tr>
    @endfor
  `)
</section>
