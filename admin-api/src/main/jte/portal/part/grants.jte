@import dev.keyway.admin.portal.*
@param PageContext frame
@param java.util.List<dev.keyway.contracts.auth.AuthAdminClient.ShownGrant> grants
@param String subject = ""
@param String client = ""
@template.portal.part.table(label = "Grants", columns = "Person,Client,Route,Given,Last used,Actions", rows = @`
  @for(var grant : grants)
    <tr>
      <th scope="row"><a href="${PeoplePages.pathOf(grant.subject())}"><bdi>${grant.subjectName().isBlank() ? grant.subject() : grant.subjectName()}</bdi></a></th>
      <td><a href="${ClientPages.pathOf(grant.client())}"><bdi>${grant.clientName().isBlank() ? grant.client() : grant.clientName()}</bdi></a>@if(grant.name() != null) <bdi class="quiet">${grant.name()}</bdi>@endif</td>
      <td>${grant.route()}</td>
      <td>@template.portal.part.time(frame = frame, at = grant.createdAt())</td>
      <td>@template.portal.part.used(frame = frame, at = grant.lastUsedAt())</td>
      <td class="end">@template.portal.part.action(frame = frame, path = PageContext.link("/portal/admin/grants/revoke", "subject", subject, "client", client), label = "Revoke", style = "small danger",
          field = "grant", value = grant.id().toString(), confirm = "End this grant? Its client must then sign in again.")</td>
    </tr>
  @endfor
`)
