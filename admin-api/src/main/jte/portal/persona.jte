@import dev.keyway.admin.portal.*
@param PageContext frame
@param PersonaPages.One page
!{var form = page.form(); var name = form.name().orElse(""); var path = name.isEmpty() ? "/portal/admin/add/personas" : "/portal/admin/personas/" + name;}
@template.portal.part.head(title = name.isEmpty() ? "Add a persona" : name, actions = @`
  @if(!name.isEmpty() && form.isEditable())
    @template.portal.part.action(frame = frame, path = path + "/delete", label = "Delete", style = "danger", confirm = page.only() ? "Delete the last persona? Everyone may then use everything." : "Delete " + name + "?")
  @endif
`)
@if(!form.isEditable())@template.portal.part.fromFile()@endif
@if(name.isEmpty() && page.only())<p class="banner warn">This is the first persona. After you add it, people who have no persona cannot use anything.</p>@endif
@template.portal.part.form(frame = frame, form = form, path = path, label = name.isEmpty() ? "Add the persona" : "Save", back = "/portal/admin/personas", replays = true, fields = @`
  @if(page.replay().isPresent())@template.portal.part.replay(shown = page.replay().get(), by = "The personas, with this one,")@endif
  <div class="pair">
  <section class="card">
    <h2>Settings</h2>
    <div class="fields">@for(var key : form.keysBut(java.util.List.of()))@template.portal.part.field(form = form, key = key, fixed = !name.isEmpty() && key.equals("name"))@endfor</div>
  </section>
  @if(form.isEditable())@template.portal.part.picker(frame = frame, kind = "persona")@endif
  </div>
`)
