@import dev.keyway.admin.portal.*
@param AuditPages.Found page
@param String name
!{
  var form = page.form();
  var value = form.value(name);
  var example = switch (name) {
    case "subject" -> "Name, email or ID";
    case "actor" -> "Email or ID";
    case "client", "grant" -> "ID";
    case "since", "until" -> "YYYY-MM-DD";
    default -> null;
  };
  var chosen = (name.equals("subject") ? page.chosen().subjects() : name.equals("client") ? page.chosen().clients() : dev.keyway.admin.subject.Names.NONE.clients()).values();
}
<div class="field">
  <label for="f-${name}">${name.equals("subject") ? "Person" : name.equals("type") ? "Event type" : EntryForm.label(name)}</label>
  @if(form.choices(name).isEmpty())
    <input id="f-${name}" name="${name}" value="${value}" aria-invalid="${form.isWrong(name) ? "true" : "false"}" list="${name.equals("type") ? "types" : null}"
        placeholder="${example}" spellcheck="false" autocapitalize="none">
  @else
    <select id="f-${name}" name="${name}" aria-invalid="${form.isWrong(name) ? "true" : "false"}">
      <option value="">Any</option>
      @for(var word : form.choices(name))<option selected="${word.equals(value)}">${word}</option>@endfor
    </select>
  @endif
  @for(var one : chosen)<p class="quiet"><bdi>${one.name()}</bdi></p>@endfor
</div>
