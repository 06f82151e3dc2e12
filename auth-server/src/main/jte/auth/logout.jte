@param dev.keyway.auth.session.BrowserSession session
<h1>Sign out?</h1>
<p>You are signed in as <bdi>${session.subject().name()}</bdi>.</p>
<form method="post" action="/oauth/logout" class="actions">
  <input type="hidden" name="csrf" value="${session.csrfToken().reveal()}">
  <button class="button primary">Sign out</button>
</form>
