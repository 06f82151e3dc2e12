@param String title
@param String about = ""
@param gg.jte.Content actions = null
<div class="head">
  <div><h1><bdi>${title}</bdi></h1>@if(!about.isEmpty())<p class="quiet">${about}</p>@endif</div>
  @if(actions != null)<div class="actions">${actions}</div>@endif
</div>
