@import dev.keyway.admin.portal.*
@param PageContext frame
@param RoutePages.One page
!{var form = page.form(); var slug = form.name().orElse(""); var path = slug.isEmpty() ? "/portal/admin/add/routes" : "/portal/admin/routes/" + slug;}
@template.portal.part.head(title = slug.isEmpty() ? "Add a route" : slug, about = slug.isEmpty() ? "" : frame.origin() + "/mcp/" + slug, actions = @`
  @if(!slug.isEmpty() && form.isEditable())@template.portal.part.action(frame = frame, path = path + "/delete", label = "Delete", style = "danger", confirm = "Delete " + slug + "? Its clients will stop working.")@endif
`)
@template.portal.part.suspended(frame = frame, suspension = page.suspension())
@if(!slug.isEmpty() && form.errors().isEmpty())<section class="card"><h2>Add it to a client</h2>@template.portal.part.snippets(frame = frame, slug = slug)</section>@endif
@if(!form.isEditable())@template.portal.part.fromFile()@endif
@template.portal.part.form(frame = frame, form = form, path = path, label = slug.isEmpty() ? "Add the route" : "Save", back = "/portal/admin/routes", fields = @`
  <section class="card">
    <h2>Settings</h2>
    <div class="fields">
      @template.portal.part.field(form = form, key = "slug", fixed = !slug.isEmpty())
      <fieldset class="field">
        <legend>Connections</legend>
        @for(var name : page.connections())
          <label class="choice"><input type="checkbox" name="connections" value="${name}" checked="${page.chosen().contains(name)}" aria-invalid="${form.error("connections").isEmpty() ? "false" : "true"}"> ${name}</label>
        @else
          <p><a href="/portal/admin/add/connections">Add a connection first.</a></p>
        @endfor
        @if(!form.error("connections").isEmpty())<p class="bad">Choose at least one.</p>@endif
        <p class="quiet">With one connection, tools keep their names. With several, each tool is named <code>connection__tool</code>.</p>
        <label class="choice"><input type="checkbox" name="aggregate" checked="${page.aggregate() && page.chosen().size() == 1}"> Use those longer names even with one connection</label>
      </fieldset>
      !{var first = java.util.List.of("slug", "personal_tokens", "when_unconnected", "hide");}
      @for(var key : first.subList(1, first.size()))@template.portal.part.field(form = form, key = key)@endfor
    </div>
    @template.portal.part.folded(form = form, title = "Rate limits, timeouts and DPoP", keys = form.keysBut(first))
    <details class="more" open="${!page.tools().isEmpty()}">
      <summary>Rename or re-describe tools</summary>
      @template.portal.part.table(label = "Tools", columns = "Tool,New name,New description", rows = @`
        @for(int row = 0; row < page.rows().size(); row++)
          !{var tool = page.rows().get(row);}
          <tr>
            <td><input name="tool${row}" value="${tool.tool()}" aria-label="Tool" placeholder="connection__tool" aria-invalid="${form.error("tools." + tool.tool()).isEmpty() ? "false" : "true"}"></td>
            <td><input name="alias${row}" value="${tool.name()}" aria-label="New name" aria-invalid="${form.error("tools." + tool.tool() + ".name").isEmpty() ? "false" : "true"}"></td>
            <td><textarea name="description${row}" rows="1" aria-label="New description">${tool.description()}</textarea></td>
          </tr>
        @endfor
      `)
      <p class="quiet">Saving adds another empty row. To remove a row, clear its Tool field.</p>
    </details>
  </section>
`)
@if(!slug.isEmpty() && page.suspension().isEmpty())@template.portal.part.suspend(frame = frame, kind = "route", id = slug, effect = "Nobody can use this route until you lift the suspension. Its grants are kept.")@endif
