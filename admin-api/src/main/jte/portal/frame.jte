@import dev.keyway.runtime.web.PageRenderer
@param dev.keyway.admin.portal.PortalRenderer.Framed page
!{var frame = page.frame();}
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="htmx-config" content='{"includeIndicatorStyles": false, "allowEval": false, "allowScriptTags": false, "historyEnabled": false, "attributesToSettle": []}'>
  <meta name="csrf" content="${frame.csrf()}">
  <title>${page.title()} · Keyway</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="${PageRenderer.STYLESHEET}">
  <link rel="stylesheet" href="/portal/assets/portal.css">
  <script defer src="/portal/assets/portal.js"></script>
  <script defer src="/portal/assets/htmx.js"></script>
</head>
<body class="portal">
  <header class="side">
    <a class="skip" href="#content">Skip to the content</a>
    <div>
      <div class="brand"><svg viewBox="0 0 24 24" aria-hidden="true"><path d="${PageRenderer.MARK}"/></svg>Keyway</div>
      <nav aria-label="Pages">
        @for(var section : frame.sections())
          @if(!section.title().isEmpty() && frame.sections().size() > 1)<p>${section.title()}</p>@endif
          @for(var place : section.places())
            <a href="${place.path()}" aria-current="${place.equals(frame.place()) ? "page" : "false"}"><svg viewBox="0 0 20 20" aria-hidden="true"><path d="${place.icon()}"/></svg>${place.label()}</a>
          @endfor
        @endfor
      </nav>
      <div class="who">
        <span><bdi>${frame.person().name()}</bdi>@if(frame.person().auditor() && !frame.person().admin()) · read-only@endif</span>
        <a class="quiet" href="/oauth/logout">Sign out</a>
      </div>
    </div>
  </header>
  <main id="content" tabindex="-1">
    @if(frame.path().startsWith("/portal/admin"))@template.portal.part.configFile(page.file())@endif
    @if(!frame.trouble().isEmpty())
      <p class="banner bad" role="alert" tabindex="-1">${frame.trouble()}</p>
    @elseif(!frame.done().isEmpty())
      <p class="banner good" role="status">${frame.done()}</p>
    @endif
    @if(!page.title().equals(frame.place().label()))<a class="back" href="${frame.place().path()}">${frame.place().label()}</a>@endif
    ${page.body()}
  </main>
</body>
</html>
