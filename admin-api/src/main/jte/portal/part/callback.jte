@param dev.keyway.admin.portal.ConnectionForm page
<div class="wide" data-applies="authorization_code" data-callback="${page.publicUrl()}">
  <span class="label">Redirect URI to register${page.needsClient() ? "" : ", if you use a client of your own"}</span>
  @template.portal.part.copy(text = page.publicUrl() + "/auth/connections/" + page.form().value("name") + "/callback")
</div>
