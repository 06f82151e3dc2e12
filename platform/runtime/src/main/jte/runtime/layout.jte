@import dev.keyway.runtime.web.Pages
@param Pages.Layout page
<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <title>${page.title()} · Keyway</title>
  <link rel="icon" href="data:,">
  <link rel="stylesheet" href="${Pages.STYLESHEET}">
</head>
<body>
  <header class="brand">
    <svg viewBox="0 0 24 24" aria-hidden="true"><path d="${Pages.MARK}"/></svg>
    Keyway
  </header>
  <main class="card">
    ${page.body()}
  </main>
</body>
</html>
