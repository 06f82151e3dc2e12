@param dev.keyway.runtime.web.NoticePage notice
<svg class="sign ${notice.good() ? "good" : "bad"}" viewBox="0 0 24 24" aria-hidden="true"><path d="${notice.good() ? "M7 12.5l3.5 3.5L17 9" : "M12 7v6.5M12 17v.1"}"/></svg>
<h1>${notice.title()}</h1>
<p>${notice.text()}</p>
@if(!notice.facts().isEmpty())
  <dl>@for(var fact : notice.facts())<dt>${fact.label()}</dt> <dd><bdi>${fact.value()}</bdi></dd> @endfor</dl>
@endif
@if(!notice.advice().isEmpty())<p class="quiet">${notice.advice()}</p>@endif
@if(!notice.actions().isEmpty())
  <p class="actions">
    @for(var action : notice.actions())<a class="button${action.equals(notice.actions().get(0)) ? " primary" : ""}" href="${action.path()}">${action.label()}</a> @endfor
  </p>
@endif
