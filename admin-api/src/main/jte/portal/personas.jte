@import dev.keyway.admin.portal.*
@param PageContext frame
@param dev.keyway.contracts.catalog.Catalog page
@template.portal.part.head(title = "Personas", about = "What the members of each group may list and use.", actions = @`@template.portal.part.add(frame = frame, kind = "personas", label = "Add a persona")`)
<section class="card">
  @if(page.personas().isEmpty())
    @template.portal.part.empty(title = "Everyone may use everything", text = "Once a persona exists, people may use only what their personas allow.")
  @else
    @template.portal.part.table(label = "Personas", columns = "Name,Groups,Allow,Deny", rows = @`
      @for(var persona : page.personas())
        <tr>
          <th scope="row"><a href="/portal/admin/personas/${persona.name()}">${persona.name()}</a></th>
          @for(var list : java.util.List.of(persona.groups(), persona.allow(), persona.deny()))
            <td><div class="facts">@for(var item : list)<code>${item}</code>@else<span class="quiet">nothing</span>@endfor</div></td>
          @endfor
        </tr>
      @endfor
    `)
  @endif
</section>
<section class="card">
  <h2>What may this person use, and why?</h2>
  <p class="quiet">Search for a person. Their page explains their access to every route and tool.</p>
  @template.portal.part.search(path = "/portal/admin/people", label = "Name or email address", value = "")
</section>
