@import dev.keyway.admin.portal.*
@import dev.keyway.contracts.auth.ApprovalClient
@param PageContext frame
@param ApprovalPages.Inbox page
@template.portal.part.head(title = "Your approvals", about = "Calls that a rule holds until someone approves them.")
<section class="card">
  <h2>Waiting for you</h2>
  @if(page.toDecide().items().isEmpty())
    @template.portal.part.empty(title = "Nothing waits for you", text = "A call appears here when a rule names one of your groups as its approvers.")
  @else
    @template.portal.part.table(label = "Calls that wait for you", columns = "Who asks,Tool,Rule,Request,Asked,Actions", rows = @`
      @for(var call : page.toDecide().items())
        <tr>
          <th scope="row"><bdi>${call.subjectName()}</bdi> <span class="quiet">through <bdi>${call.clientName()}</bdi></span></th>
          <td><code><bdi>${call.tool()}</bdi></code> <span class="quiet">${call.connection()}</span></td>
          <td>${call.rule()}</td>
          <td><code>${call.id().toString().substring(0, 8)}</code></td>
          <td>@template.portal.part.time(frame = frame, at = call.requestedAt())</td>
          <td class="end"><a class="button small" href="${ApprovalClient.approvalPath(call.id())}">Review</a></td>
        </tr>
      @endfor
    `)
    @if(page.toDecide().nextCursor() != null)<p><a href="${PageContext.link("/portal/approvals", "cursor", page.toDecide().nextCursor())}">Older requests</a></p>@endif
  @endif
</section>
<section class="card">
  <h2>Your own calls</h2>
  @if(!page.own().isEmpty())<p class="quiet">Open a call that waits to see its arguments, or to withdraw it.</p>@endif
  @if(page.own().isEmpty())<p class="quiet">None has needed approval lately.</p>
  @else
    @template.portal.part.table(label = "Your calls", columns = "Tool,Rule,Request,Asked,State", rows = @`
      @for(var call : page.own())
        <tr>
          <th scope="row"><a href="${ApprovalClient.approvalPath(call.id())}"><code><bdi>${call.tool()}</bdi></code></a> <span class="quiet">${call.connection()}</span></th>
          <td>${call.rule()}</td>
          <td><code>${call.id().toString().substring(0, 8)}</code></td>
          <td>@template.portal.part.time(frame = frame, at = call.requestedAt())</td>
          <td><span class="badge ${call.state().equals("denied") ? "warn" : call.state().equals("approved") ? "good" : "plain"}">${PageContext.words(call.state())}</span></td>
        </tr>
      @endfor
    `)
  @endif
</section>
