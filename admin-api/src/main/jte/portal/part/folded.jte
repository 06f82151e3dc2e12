@param dev.keyway.admin.portal.EntryForm form
@param String title
@param java.util.List<String> keys
<details class="more" open="${form.hasAnyOf(keys)}">
  <summary>${title}</summary>
  <div class="fields">@for(var key : keys)@template.portal.part.field(form = form, key = key)@endfor</div>
</details>
