@import dev.keyway.admin.portal.*
@param PageContext frame
@param PersonalTokenPages.Own page
@template.portal.part.head(title = "Your tokens", about = "A personal token lets a script, or a client without OAuth, use one route as you.")
@if(page.made().isPresent())
  !{var made = page.made().get();}
  <section class="card" data-shown-once>
    <h2>Your new token</h2>
    <p class="warn">Copy it now. Keyway keeps only its hash. It expires @template.portal.part.time(frame = frame, at = made.expiresAt()).</p>
    @template.portal.part.copy(text = made.token().reveal())
    <p>Send it as <code>Authorization: Bearer &lt;token&gt;</code> to this URL:</p>
    @template.portal.part.copy(text = made.url())
  </section>
@endif
<section class="card">
  <h2>Make a token</h2>
  @if(page.routes().isEmpty())
    @template.portal.part.empty(title = "None of your routes takes personal tokens", text = "An administrator can turn on personal_tokens for a route.")
  @else
    <form method="post" action="/portal/tokens">
      <input type="hidden" name="csrf" value="${frame.csrf()}">
      <input type="hidden" name="shown" value="${page.shown()}">
      <input type="hidden" name="form_id" value="${java.util.UUID.randomUUID().toString()}">
      <div class="fields narrow stacked">
        <div class="field">
          <label for="f-name">Name</label>
          <input id="f-name" name="name" value="${page.typed().name()}" required maxlength="100" autocomplete="off" placeholder="What will use it">
        </div>
        <div class="field">
          <label for="f-route">Route</label>
          <select id="f-route" name="route">
            @for(var route : page.routes())<option value="${route.slug()}" selected="${route.slug().equals(page.typed().route())}">${route.slug()}</option>@endfor
          </select>
        </div>
        <div class="field">
          <label for="f-days">Days until it expires</label>
          <input id="f-days" name="days" type="number" min="1" max="${page.mostDays()}" value="${page.typed().days()}" required>
        </div>
      </div>
      <p class="quiet">It uses your upstream accounts and your current groups, and never follows its route to an upstream that is added later. Today you may use these; if your groups change, that may be more of the route, or less:</p>
      <dl>
        @for(var route : page.routes())
          <dt>${route.slug()}</dt>
          <dd><div class="facts">@for(var upstream : route.upstreams())<span>${upstream.name()} <span class="quiet">${upstream.url().getAuthority()}</span></span>@endfor</div></dd>
        @endfor
      </dl>
      <div class="actions below"><button class="button primary">Make the token</button></div>
    </form>
  @endif
</section>
<section class="card">
  <h2>Tokens that you have made</h2>
  @if(page.tokens().isEmpty())<p class="quiet">None.</p>
  @else
    @template.portal.part.table(label = "Tokens", columns = "Name,Route,Made,Expires,Last used,Actions", rows = @`
      @for(var token : page.tokens())
        <tr>
          <th scope="row"><bdi>${token.name()}</bdi></th>
          <td>${token.route()}</td>
          <td>@template.portal.part.time(frame = frame, at = token.createdAt())</td>
          <td>@template.portal.part.time(frame = frame, at = token.expiresAt())</td>
          <td>@template.portal.part.time(frame = frame, at = token.lastUsedAt())</td>
          <td class="end">@template.portal.part.action(frame = frame, path = "/portal/tokens/revoke", label = "Revoke", style = "small danger", field = "grant", value = token.id().toString(), confirm = "Revoke this token? Whatever uses it stops working.")</td>
        </tr>
      @endfor
    `)
  @endif
</section>
