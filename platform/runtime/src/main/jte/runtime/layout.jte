@import dev.keyway.runtime.web.PageRenderer
@param PageRenderer.Layout page
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${page.title()} · Keyway</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="${PageRenderer.STYLESHEET}">
</head>
<body>
  <header class="brand">
    <svg viewBox="0 0 24 24" aria-hidden="true"><path d="${PageRenderer.MARK}"/></svg>
    Keyway
  </header>
  <main class="card">
    ${page.body()}
  </main>
</body>
</html>
