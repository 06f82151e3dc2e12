@param dev.keyway.admin.portal.PageContext frame
@param dev.keyway.admin.portal.EntryForm form
@param String path
@param String label
@param String back
@param gg.jte.Content fields
@param boolean replays = false
!{var editable = form.isEditable();}
@if(!form.errors().isEmpty())
  <div class="banner bad" role="alert" tabindex="-1">
    <strong>Nothing was saved.</strong>
    <ul>@for(var error : form.errors().values())<li>${error}</li>@endfor</ul>
  </div>
@endif
@for(var warning : form.warnings())<p class="banner warn">${warning}</p>@endfor
<form method="post" action="${path}" hx-post="${path}" hx-target="#content" hx-select="#content > *" hx-swap="innerHTML show:window:top">
  <input type="hidden" name="csrf" value="${frame.csrf()}">
  <input type="hidden" name="version" value="${form.version()}">
  <fieldset disabled="${!editable || !frame.mayChange()}">${fields}</fieldset>
  @if(editable && frame.mayChange())
    <div class="actions"><button class="button primary">${label}</button>@if(replays)<button class="button" name="replay" value="only">Replay without saving</button>@endif<a class="button" href="${back}">Cancel</a><span class="working">Working…</span></div>
  @endif
</form>
