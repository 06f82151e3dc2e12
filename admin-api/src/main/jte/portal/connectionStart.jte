@import dev.keyway.admin.portal.*
@param PageContext frame
@param ConnectionFormPages.Start page
@template.portal.part.head(title = "Add a connection", about = "Paste the server's URL. Keyway contacts the server and fills in the other settings.")
@template.portal.part.form(frame = frame, form = page.form(), path = "/portal/admin/add/connections/discover", label = "Continue", back = "/portal/admin/connections", fields = @`
  <section class="card">
    <h2>The upstream</h2>
    <div class="fields">
      @template.portal.part.field(form = page.form(), key = "url")
      @template.portal.part.field(form = page.form(), key = "auth.provider")
    </div>
  </section>
`)
