@import dev.keyway.admin.portal.*
@param PageContext frame
@param ClientPages.Grants page
!{var search = page.search(); var filtered = !(search.subject() + search.client() + search.route()).isEmpty();}
!{var whose = page.grants().items().stream().findFirst().map(one -> !search.subject().isEmpty() ? one.subjectName() : !search.client().isEmpty() ? one.clientName() : "").filter(name -> !name.isBlank());}
@template.portal.part.head(title = "Grants", about = filtered ? "Only the grants of " + whose.orElse(search.subject() + search.client() + search.route()) + "." : "A grant is the access that a person has given to one client on one route.", actions = @`
  @if(filtered)<a class="button" href="/portal/admin/grants">Show all</a>@endif
`)
<section class="card">
  @if(page.grants().items().isEmpty())@template.portal.part.empty(title = "No grants", text = "A grant appears when a person allows a client, or when a machine client gets a token.")
  @else@template.portal.part.grants(frame = frame, grants = page.grants().items(), subject = search.subject(), client = search.client())
  @endif
  @template.portal.part.more(cursor = page.grants().nextCursor(),
      path = PageContext.link("/portal/admin/grants", "subject", search.subject(), "client", search.client(), "route", search.route(), "cursor", String.valueOf(page.grants().nextCursor())))
</section>
