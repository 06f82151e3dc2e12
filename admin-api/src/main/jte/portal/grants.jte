@import dev.keyway.admin.portal.*
@param Frame frame
@param ClientPages.Grants page
!{var search = page.search(); var filtered = !(search.subject() + search.client() + search.route()).isEmpty();}
@template.portal.part.head(title = "Grants", about = filtered ? "Only those of " + search.subject() + search.client() + search.route() + "." : "What each person has allowed each client on each route.", actions = @`
  @if(filtered)<a class="button" href="/portal/admin/grants">Show all</a>@endif
`)
<section class="card">
  @if(page.grants().items().isEmpty())@template.portal.part.empty(title = "No grants", text = "One appears when a person allows a client, or a machine gets a token.")
  @else@template.portal.part.grants(frame = frame, grants = page.grants().items(), subject = search.subject(), client = search.client())
  @endif
  @template.portal.part.more(cursor = page.grants().nextCursor(),
      path = Frame.link("/portal/admin/grants", "subject", search.subject(), "client", search.client(), "route", search.route(), "cursor", String.valueOf(page.grants().nextCursor())))
</section>
