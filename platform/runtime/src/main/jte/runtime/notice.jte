@param dev.keyway.runtime.web.NoticePage notice
<h1 class="${notice.good() ? "good" : "bad"}">${notice.title()}</h1>
<p>${notice.text()}</p>
@if(notice.action() != null)
  <p class="actions"><a class="button primary" href="${notice.action().path()}">${notice.action().label()}</a></p>
@endif
