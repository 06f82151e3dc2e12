@import dev.keyway.admin.portal.*
@param PageContext frame
@param RulePages.One page
!{var form = page.form(); var name = form.name().orElse(""); var path = name.isEmpty() ? "/portal/admin/add/rules" : "/portal/admin/rules/" + name; var calls = java.util.List.of("name", "tools", "when");}
@template.portal.part.head(title = name.isEmpty() ? "Add a rule" : name, actions = @`
  @if(!name.isEmpty() && form.isEditable())
    @template.portal.part.action(frame = frame, path = path + "/delete", label = "Delete", style = "danger", confirm = "Delete " + name + "? Its calls then run without it.")
  @endif
`)
@if(!form.isEditable())@template.portal.part.fromFile()@endif
@template.portal.part.form(frame = frame, form = form, path = path, label = name.isEmpty() ? "Add the rule" : "Save", back = "/portal/admin/rules", replays = true, fields = @`
  @if(page.replay().isPresent())@template.portal.part.replay(shown = page.replay().get(), by = "This rule")@endif
  <div class="pair">
  <section class="card">
    <h2>Which calls</h2>
    <div class="fields">@for(var key : calls)@template.portal.part.field(form = form, key = key, fixed = !name.isEmpty() && key.equals("name"))@endfor</div>
  </section>
  @if(form.isEditable())@template.portal.part.picker(frame = frame, kind = "rule")@endif
  </div>
  <section class="card">
    <h2>What happens to them</h2>
    <div class="fields">@for(var key : form.keysBut(calls))@template.portal.part.field(form = form, key = key)@endfor</div>
  </section>
`)
