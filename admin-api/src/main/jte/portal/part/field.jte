@import dev.keyway.admin.portal.EntryForm
@import dev.keyway.config.reference.Setting.Type
@param EntryForm form
@param String key
@param boolean fixed = false
@param String needed = null
!{var setting = form.setting(key); var type = setting.type(); var wrong = form.error(key).isEmpty() ? "false" : "true";}
<div class="field" data-applies="${setting.appliesTo()}" data-needed="${needed}">
  <label for="f-${key}">${form.labelOf(key)}</label>
  @if(!form.choices(key).isEmpty())
    <select id="f-${key}" name="${key}" aria-describedby="h-${key}" aria-invalid="${wrong}">
      <option value="">${setting.isRequired() ? "Choose one" : form.placeholder(key).isEmpty() ? "None" : form.placeholder(key)}</option>
      @for(var choice : form.choices(key))<option value="${choice}" selected="${choice.equalsIgnoreCase(form.value(key))}">${dev.keyway.admin.portal.FormWords.choice(key, choice)}</option>@endfor
    </select>
  @elseif(type == Type.LIST || type == Type.MAP || type == Type.SECRET_MAP || type == Type.SECRET_TEXT || type == Type.PEM || key.equals("when"))
    <textarea id="f-${key}" name="${key}" rows="2" spellcheck="false" autocomplete="off" placeholder="${form.placeholder(key)}"
        aria-describedby="h-${key}" aria-invalid="${wrong}" data-secret="${setting.isSecret() ? "true" : null}">${form.value(key)}</textarea>
  @else
    <input id="f-${key}" name="${key}" type="${setting.isSecret() ? "password" : "text"}" value="${form.value(key)}" placeholder="${form.placeholder(key)}"
        spellcheck="false" autocapitalize="none" autocomplete="${setting.isSecret() ? "new-password" : "off"}" readonly="${fixed}"
        aria-describedby="h-${key}" aria-invalid="${wrong}" data-secret="${setting.isSecret() ? "true" : null}">
  @endif
  <div id="h-${key}">
    @if(wrong.equals("true"))<p class="bad">${form.error(key)}</p>@endif
    <p class="quiet">${form.help(key)}@if(type == Type.LIST) Enter one per line.@elseif(type == Type.MAP || type == Type.SECRET_MAP) Enter one "name: value" per line.@endif</p>
  </div>
  @if(form.hasStored(key))<label class="choice"><input type="checkbox" name="remove.${key}"> Remove the stored one</label>@endif
</div>
